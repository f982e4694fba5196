import { symlinkSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { expect, it } from 'vitest';
import { workspace } from '../support/cli.js';
import { roleOf } from '../support/server.js';

const reporter = (number, profileId) => ({
  content: { profileIds: [profileId] },
  credentials: { 'press-card': { number, code: `code of ${number}` } },
});
const securities = {
  roles: { writer: roleOf('document:*'), editor: roleOf('newsroom/desk:publish') },
  profiles: {
    writer: { policies: [{ roleId: 'default' }, { roleId: 'writer' }] },
    editor: { policies: [{ roleId: 'default' }, { roleId: 'writer' }, { roleId: 'editor' }] },
  },
  users: { root: reporter('0', 'admin'), ada: reporter('1', 'writer'), eve: reporter('2', 'editor') },
  objects: { '/news/articles': { write: ['account:ada'] } },
};

it('loads from its config file, and each of its parts works', async () => {
  const { folder, start } = workspace();
  symlinkSync(resolve('examples'), join(folder, 'examples'), 'junction');
  const server = start(['serve', '--port', '0', '--config', 'examples/plugin/grantor.yml']);
  const [, url] = await server.printed(/"url":"([^"]+)"/);

  /** The only field's value, or the code of the error. */
  const as = (token) => async (query, variables) => {
    const headers = {
      'content-type': 'application/json',
      ...(token && { authorization: `Bearer ${token}` }),
    };
    const body = JSON.stringify({ query, variables });
    const { data, errors } = await (await fetch(`${url}/graphql`, { method: 'POST', headers, body })).json();
    return errors ? errors[0].extensions.code : Object.values(data)[0];
  };
  const anonymous = as(undefined);
  const login = (number, code = `code of ${number}`) =>
    anonymous('mutation($card: JSON!) { loginWith(strategy: "press-card", credentials: $card) { token } }', {
      card: { number, code },
    });
  const load =
    'mutation($securities: JSON!) { loadSecurities(securities: $securities, strict: true) { warnings } }';
  expect(await anonymous(load, { securities })).toHaveProperty('warnings');

  expect(await login('1', 'a wrong code')).toBe('UNAUTHENTICATED');
  const [ada, eve] = [as((await login('1')).token), as((await login('2')).token)];
  expect(await ada('{ me { content } }')).toEqual({ content: { greeting: 'Hello, ada.' } });

  const create = (id, content) =>
    ada(
      'mutation($id: ID!, $content: JSON!) { createDocument(index: "news", collection: "articles", id: $id, content: $content) { content } }',
      { id, content },
    );
  expect(await create('blank', {})).toBe('BAD_USER_INPUT');
  expect(await create('fete', { title: 'Fete', byline: 'eve' })).toEqual({
    content: { title: 'Fete', byline: 'ada' },
  });
  await create('budget', { title: 'Budget' });

  const publish = (who, id) => who('mutation($id: ID!) { publish(index: "news", id: $id) }', { id });
  expect([await publish(ada, 'fete'), await publish(eve, 'budget'), await publish(eve, 'fete')]).toEqual([
    'FORBIDDEN',
    'FORBIDDEN',
    true,
  ]);
  expect(
    (await ada('{ document(index: "news", collection: "articles", id: "fete") { content } }')).content
      .published,
  ).toBe(true);
  expect(await ada('{ checkRight(request: { controller: "weather", action: "read" }) { allowed } }')).toEqual(
    { allowed: true },
  );

  const keepsCategories =
    '{ checkObjects(requests: [{ object: "/news/categories/sport", permission: "write" }]) { allowed } }';
  expect([await ada(keepsCategories), await eve(keepsCategories)]).toEqual([
    [{ allowed: true }],
    [{ allowed: false }],
  ]);
});
