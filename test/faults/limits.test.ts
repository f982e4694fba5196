import { once } from 'node:events';
import { afterAll, beforeAll, beforeEach, describe, expect, it, onTestFinished } from 'vitest';
import { WebSocket } from 'ws';
import { resolveSettings } from '../../src/settings/resolve.js';
import { connect, MY_RIGHTS, TRANSPORTS } from '../support/streams.js';
import { DIALECTS, mayRead, populate, startNode, useDatabases } from './support/cluster.js';
import { type Client, LOAD, launchNode, type Node, ROOT } from './support/node.js';
import { until } from './support/processes.js';

const databases = useDatabases();

const HEAP = ['--max-old-space-size=256'];
const { limits } = resolveSettings({ config: {} });

const times = (count, piece) => Array.from({ length: count }, (_, i) => piece(i)).join(' ');
const wrapped = (depth, wrap, core) => Array.from({ length: depth }).reduce(wrap, core);
const SELF = 'mutation($content: JSON!) { updateSelf(content: $content) { id } }';
const SEARCH = 'query($filter: JSON) { searchUsers(filter: $filter) { totalCount } }';
const CHECKS = 'query($requests: [ActionRequest!]!) { checkRights(requests: $requests) { allowed } }';

/** For each limit on an operation, one that uses exactly `n` of it. */
const OPERATIONS = {
  // 22 tokens stand around the list's items.
  queryTokens: (n) => [
    `{ checkRight(request: { controller: "a" action: "b" body: [${times(n - 22, () => 0)}] }) { allowed } }`,
  ],
  queryDepth: (n) => [
    `{ __type(name: "User") { ${wrapped(n - 2, (inner) => `ofType { ${inner} }`, 'name')} } }`,
  ],
  queryAliases: (n) => [`{ me { ${times(n, (i) => `a${i}: id`)} } }`],
  // A field costs 1, and each item of its page 1 for every field selected.
  queryCost: (n) => {
    const perUser = Math.floor((n - 3) / 1000);
    const users = `searchUsers(first: 1000) { nodes { ${times(perUser - 1, (i) => `a${i}: id`)} } }`;
    return [`{ ${users} searchRoles(first: ${n - 2 - perUser * 1000}) { totalCount } }`];
  },
  batchSize: (n) => [CHECKS, { requests: Array(n).fill({ controller: 'a', action: 'b' }) }],
  pageSize: (n) => [`{ searchUsers(first: ${n}) { nodes { id } } }`],
  jsonDepth: (n) => [SELF, { content: wrapped(n, (a) => ({ a }), 1) }],
  filterDepth: (n) => [SEARCH, { filter: { a: wrapped(n - 1, ($not) => ({ $not }), { $eq: 1 }) } }],
  predicateDepth: (n) => [
    `mutation { createOrReplaceRule(id: "deep", roles: ["nobody"], predicate: "${'not '.repeat(n)}path('/a')") { id } }`,
  ],
  nameLength: (n) => [`mutation { upsertUser(id: "${'x'.repeat(n)}", profileIds: ["default"]) { id } }`],
};

/** A socket that sends text exactly as given. Its answer is an error, a closing, or neither. */
async function openSocket(node: Node, token?: string) {
  const socket = new WebSocket(`${node.url.replace('http', 'ws')}/graphql`, 'graphql-transport-ws');
  onTestFinished(() => socket.terminate());
  socket.on('error', () => {});
  await once(socket, 'open');
  socket.send(JSON.stringify({ type: 'connection_init', payload: { token } }));
  await once(socket, 'message');
  return (text: string) =>
    new Promise((resolve) => {
      socket.once('close', (code, reason) => resolve({ closed: code, message: String(reason) }));
      socket.once('message', (data) => {
        const { payload } = JSON.parse(String(data));
        const [error] = Array.isArray(payload) ? payload : (payload.errors ?? []);
        resolve(error && { message: error.message, ...error.extensions });
      });
      socket.send(text);
    });
}

describe.each(DIALECTS)('the default limits, with a heap of 256 MB, on %s', (dialect) => {
  let node: Node;
  let admin: Client;
  let ada: Client;
  beforeAll(async () => {
    const databaseUrl = dialect === 'sqlite' ? 'memory:' : await databases.create();
    // A slow machine may take longer over the largest request than a node may go without the database.
    node = await launchNode({ databaseUrl, admin: ROOT, sync: { maxWait: '1m' } }, HEAP);
    ({ admin, ada } = await populate(node));
  });
  beforeEach(() => void expect(node.program.isRunning, node.program.lines.slice(-30).join('\n')).toBe(true));
  afterAll(async () => expect(await node?.end('SIGTERM')).toBe(0));

  /** Each sends a request's JSON, padded to a size, and returns the error if there is one. */
  const transports = {
    HTTP: async ({ token }, body: string, size = 0) => (await node.as(token).post(body.padEnd(size))).error,
    WebSocket: async ({ token }, body: string, size = 0) =>
      (await openSocket(node, token))(`{"id":"1","type":"subscribe","payload":${body}}`.padEnd(size)),
  };

  describe.each(Object.entries(transports))('over %s', (_name, deliver) => {
    const send = (query, variables?) => deliver(admin, JSON.stringify({ query, variables }));

    it.each(Object.entries(OPERATIONS))(
      'hold %s at its bound, and name it past that',
      async (limit, operation) => {
        const maximum = limits[limit];
        expect(await send(...operation(maximum))).toBeUndefined();
        const refusal = { code: 'LIMIT_EXCEEDED', limit: `limits.${limit}`, maximum };
        expect(await send(...operation(maximum + 1))).toMatchObject(refusal);
      },
    );

    it.each(['anonymousBodyBytes', 'bodyBytes', 'importBytes'])('hold %s to the byte', async (limit) => {
      const caller = { anonymousBodyBytes: {}, bodyBytes: ada, importBytes: admin }[limit];
      const body = '{"query":"{ me { id } }"}';
      expect(await deliver(caller, body, limits[limit])).toBeUndefined();
      expect((await deliver(caller, body, limits[limit] + 1)).message).toContain(`limits.${limit}`);
    });

    const room = limits.bodyBytes - 1000;
    const selfWith = (content: string) => `{"query":"${SELF}","variables":{"content":{"a":${content}}}}`;
    const asQuery = (query: string) => JSON.stringify({ query });
    it.each([
      ['nested lists', () => selfWith(`${'['.repeat(room / 2)}${']'.repeat(room / 2)}`)],
      ['nested selections', () => asQuery('{a'.repeat(room / 2))],
      ['tokens', () => asQuery(`{${'a '.repeat(room / 2)}}`)],
      [
        'checks',
        () =>
          JSON.stringify({
            query: CHECKS,
            variables: { requests: Array((room / 32) | 0).fill({ controller: 'a', action: 'b' }) },
          }),
      ],
    ])('refuse a body that is all %s, and go on', async (_what, body) => {
      expect((await deliver(ada, body()))?.code).toBe('LIMIT_EXCEEDED');
      expect(await mayRead(ada)).toBe(true);
    });

    it.each([
      ['empty items', () => Array(room / 4).fill({}), 'LIMIT_EXCEEDED'],
      [
        'unknown fields',
        () => [Object.fromEntries(Array.from({ length: room / 13 }, (_, i) => [`k${i}`, 0]))],
        'BAD_USER_INPUT',
      ],
      ['one text of the wrong type', () => [{ controller: ['x'.repeat(room)], a: 0 }], 'BAD_USER_INPUT'],
    ])('refuse variables that are all %s, and go on', async (_what, requests, code) => {
      const body = JSON.stringify({ query: CHECKS, variables: { requests: requests() } });
      expect((await deliver(ada, body)).code).toBe(code);
      expect(await mayRead(ada)).toBe(true);
    });

    it.each(['a\0b', 'a\ud800b'])('give one clear answer to the text %j', async (text) => {
      for (const [query, variables] of [
        ['query($id: ID!) { user(id: $id) { id } }', { id: text }],
        ['mutation($id: String!) { login(username: $id, password: "p") { token } }', { id: text }],
        [SELF, { content: { [text]: [text] } }],
        [SEARCH, { filter: { name: text } }],
        [LOAD, { securities: { users: { u: { content: { profileIds: ['default'], text } } } } }],
      ]) {
        expect(await send(query, variables)).toMatchObject({
          code: 'BAD_USER_INPUT',
          message: expect.stringMatching(/NUL.* or .*surrogate/),
        });
      }
    });
  });

  it.each(TRANSPORTS)('hold subscriptionsPerUser over %s', async (transport) => {
    await until(async () => expect(await node.metric('subscriptions')).toBe(0));
    const { open } = await connect(node, transport, ada);
    const streams = Array.from({ length: limits.subscriptionsPerUser }, () => open(MY_RIGHTS));
    for (const stream of streams) await stream.event();
    expect(await open(MY_RIGHTS).ending()).toMatchObject({ limit: 'limits.subscriptionsPerUser' });
    for (const stream of streams) stream.stop();
  });
});

it('keeps its caches within a small heap, whatever callers send', { timeout: 1_800_000 }, async () => {
  const node = await startNode({ databaseUrl: 'memory:' }, ['--max-old-space-size=128']);
  const { admin, ada } = await populate(node);
  // Each kind adds up to more than the heap.
  for (let i = 0; i < 700; i++) {
    const [text, name] = [`${i}`.padEnd(200_000, 'x'), `${i}`.padEnd(200, 'x')];
    const [document, argument, user] = await Promise.all([
      ada.send(`{ me { ${times(300, (j) => `a${i}_${j}: id`)} } }`),
      ada.send(
        `query Q${i} { checkRight(request: { controller: "${name}", action: "a", body: "${text}" }) { allowed } }`,
      ),
      admin.send('query($id: ID!) { checkUserRights(userId: $id, requests: []) { allowed } }', { id: text }),
    ]);
    expect([document.error, argument.error]).toEqual([undefined, undefined]);
    expect(['NOT_FOUND', 'LIMIT_EXCEEDED']).toContain(user.error.code);
  }
  expect(await mayRead(ada)).toBe(true);
});
