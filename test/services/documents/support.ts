import type { SettingsInput } from '../../../src/settings/table.js';
import { lockedServer, roleOf, type TestClient, userOf } from '../../support/server.js';

const DOCUMENT = '{ id content version permissions }';
const COLLECTION = '{ id guard schema version }';

const TYPES = {
  id: 'ID!',
  ids: '[ID!]!',
  content: 'JSON!',
  permissions: 'JSON',
  filter: 'JSON!',
  sort: 'JSON',
  first: 'Int',
  after: 'String',
  expectedVersion: 'Int',
  guard: 'CollectionGuard!',
  schema: 'JSON!',
  index: 'String!',
  collection: 'String!',
};

/** The operations on one collection, each taking the field's other arguments. They reject with the error. */
export function at(client: TestClient, index = 'app', collection = 'notes') {
  const field =
    (kind: string, name: string, selection = '') =>
    async (args: object = {}) => {
      const variables = { index, collection, ...args };
      const names = Object.keys(variables);
      const declared = names.map((each) => `$${each}: ${TYPES[each]}`);
      const passed = names.map((each) => `${each}: $${each}`);
      const { data, errors } = await client.send(
        `${kind}(${declared}) { answer: ${name}(${passed}) ${selection} }`,
        variables,
      );
      if (errors) throw Object.assign(new Error(errors[0].message), errors[0].extensions);
      return data.answer;
    };
  const search = field(
    'query',
    'searchDocuments',
    `{ nodes ${DOCUMENT} totalCount pageInfo { hasNextPage endCursor } }`,
  );
  return {
    get: field('query', 'document', DOCUMENT),
    mGet: field('query', 'documents', DOCUMENT),
    search,
    ids: async (args?: object) => idsOf((await search(args)).nodes),
    count: field('query', 'documentCount'),
    create: field('mutation', 'createDocument', DOCUMENT),
    createOrReplace: field('mutation', 'createOrReplaceDocument', DOCUMENT),
    replace: field('mutation', 'replaceDocument', DOCUMENT),
    update: field('mutation', 'updateDocument', DOCUMENT),
    delete: field('mutation', 'deleteDocument'),
    updateByQuery: field('mutation', 'updateDocumentsByQuery'),
    deleteByQuery: field('mutation', 'deleteDocumentsByQuery'),
    describe: field('query', 'collection', COLLECTION),
    createCollection: field('mutation', 'createCollection', COLLECTION),
    setGuard: field('mutation', 'setCollectionGuard', COLLECTION),
    setSchema: field('mutation', 'updateCollectionSpecifications', COLLECTION),
    truncate: field('mutation', 'truncateCollection'),
    deleteCollection: field('mutation', 'deleteCollection'),
  };
}

export function idsOf(nodes: { id: string }[]): string[] {
  return nodes.map(({ id }) => id);
}

/** The error's code, or `ok`. */
export function outcome(answer: Promise<unknown>): Promise<string> {
  return answer.then(
    () => 'ok',
    (error) => error.code ?? error.message,
  );
}

/**
 * `app/notes` with this guard. Ann, Bob and Cat hold the profile `member`; they and anonymous callers have
 * every action on documents and collections, so that only the guard tells them apart.
 */
export async function guardedServer(
  guard: string,
  securities: object = {},
  config: SettingsInput = {},
  plugins = [],
) {
  const server = await lockedServer(config, { plugins });
  const names = ['ann', 'bob', 'cat'];
  await server.admin.load({
    roles: { data: roleOf('document:*', 'collection:*', 'index:*') },
    profiles: {
      member: { policies: [{ roleId: 'data' }, { roleId: 'default' }] },
      anonymous: { policies: [{ roleId: 'data' }, { roleId: 'anonymous' }] },
    },
    users: Object.fromEntries(names.map((name) => [name, userOf(name, ['member'])])),
    collections: { app: { notes: { guard } } },
    ...securities,
  });
  const [ann, bob, cat] = await Promise.all(names.map(async (name) => at(await server.login(name))));
  const grants = async (): Promise<string[]> =>
    (await server.core.store.db.grant.findMany())
      .map(({ object, permission, principal }) => `${object} ${permission} ${principal}`)
      .sort();
  return { server, ann, bob, cat, root: at(server.admin), anonymous: at(server.anonymous), grants };
}

export const rule = (predicate: string, more = {}) => ({ roles: ['member'], predicate, ...more });
export const ruledServer = (rules: object) => guardedServer('RULES', { rules });

/** Dan, whose profile `only` has just these `document` actions. */
export async function holderOf(server, actions: object): Promise<TestClient> {
  await server.admin.load({
    roles: { only: { controllers: { document: { actions } } } },
    profiles: { only: { policies: [{ roleId: 'only' }, { roleId: 'default' }] } },
    users: { dan: userOf('dan', ['only']) },
  });
  return server.login('dan');
}
