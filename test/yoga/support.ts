import type { GraphQLSchema } from 'graphql';
import { createYoga } from 'graphql-yoga';
import { onTestFinished } from 'vitest';
import { createGrantor } from '../../src/embed/index.js';
import { createTestDatabase } from '../support/database.js';
import { ADMIN, PASSWORD, roleOf, userOf } from '../support/server.js';

export const MODES = ['embedded', 'remote'] as const;

const LOGIN =
  'mutation($name: String!, $password: String!) { login(username: $name, password: $password) { token } }';

/** A listening Grantor where `ada` holds the role `clerk` in the collection `paris/orders` only. */
export async function openGrantor(...rights: string[]) {
  const database = await createTestDatabase();
  const grantor = await createGrantor({
    databaseUrl: database.url,
    port: 0,
    logLevel: 'silent',
    admin: ADMIN,
  });
  onTestFinished(async () => {
    await grantor.close();
    await database.drop();
  });
  const restrictedTo = [{ index: 'paris', collections: ['orders'] }];
  await grantor.loadSecurities({
    roles: { clerk: roleOf(...rights) },
    profiles: { clerk: { policies: [{ roleId: 'default' }, { roleId: 'clerk', restrictedTo }] } },
    users: { ada: userOf('ada', ['clerk']) },
  });
  const url = await grantor.listen();
  const login = async (name: string, password: string) =>
    (await sender(fetch, `${url}/graphql`)(LOGIN, { variables: { name, password } })).data.login.token;
  return {
    grantor,
    url,
    login,
    token: await login('ada', PASSWORD),
    via: (mode: (typeof MODES)[number]) => (mode === 'embedded' ? { grantor } : { url }),
    setRole: (role: object, id = 'clerk') => grantor.loadSecurities({ roles: { [id]: role } }),
  };
}

/** Posts operations. An answer's `codes` holds the code of each error, by its path. */
export function sender(send, url: string) {
  return async (query: string, { token = '', variables = {}, headers = {} } = {}) => {
    const response = await send(url, {
      method: 'POST',
      headers: {
        'content-type': 'application/json',
        ...(token && { authorization: `Bearer ${token}` }),
        ...headers,
      },
      body: JSON.stringify({ query, variables }),
    });
    const { data, errors = [] } = await response.json();
    const codes = Object.fromEntries(
      errors.map(({ path, extensions }) => [path?.join('.'), extensions?.code]),
    );
    return { data, errors, codes };
  };
}

/** The team's own Yoga, with errors masked as in production. */
export function serve(schema: GraphQLSchema) {
  return sender(createYoga({ schema, logging: false }).fetch, 'http://localhost/graphql');
}
