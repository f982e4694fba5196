import { describe, expect, it, onTestFinished } from 'vitest';
import { mayRead, populate, REVOKE, startNode, testFolder, useDatabases } from './support/cluster.js';
import type { Node } from './support/node.js';
import { freePort, Program, until } from './support/processes.js';
import { proxyTo } from './support/proxy.js';

const databases = useDatabases();

const LIMIT = 4;
const PASSWORD = 'never-in-a-log';

async function createRedis() {
  const port = await freePort();
  const args = ['--port', `${port}`, '--bind', '127.0.0.1', '--save', '', '--requirepass', PASSWORD];
  const cwd = testFolder();
  let server: Program | undefined;
  onTestFinished(async () => void (await server?.end()));
  return {
    url: `redis://:${PASSWORD}@127.0.0.1:${port}`,
    async start(...more: string[]) {
      server = new Program('redis-server', [...args, ...more], { cwd });
      await server.printed(/Ready to accept connections/);
    },
    stop: () => server.end(),
  };
}

/** Holds a node's `Date.now` still, so that a slow machine fits in one second too. A signal moves it on. */
function steppedClock(start: number): string {
  const step = "process.on('SIGUSR2', () => console.log('second', ++seconds))";
  return `data:text/javascript,let seconds = 0; Date.now = () => ${start} + seconds * 1000; ${step}`;
}

async function limitedNodes(redisUrl?: string) {
  const settings = { databaseUrl: await databases.create(), redisUrl };
  const flags = ['--import', steppedClock(Date.now())];
  const nodes = await Promise.all([startNode(settings, flags), startNode(settings, flags)]);
  const { admin, ada } = await populate(nodes[0]);
  const revision = await admin.write(`mutation {
    a: updateProfile(id: "base", rateLimit: ${LIMIT}) { id }
    b: updateProfile(id: "reader", rateLimit: ${LIMIT}) { id }
  }`);
  const clients = nodes.map((node) => node.as(ada.token, revision));
  let seconds = 0;

  const nextSecond = async (): Promise<void> => {
    seconds++;
    for (const { program } of nodes) {
      program.signal('SIGUSR2');
      await program.printed(new RegExp(`^second ${seconds}$`));
    }
  };
  /** How many requests the nodes let through together in a second, of more than each would allow. */
  const admitted = async (): Promise<number> => {
    await nextSecond();
    const answers = await Promise.all(
      clients.flatMap((client) => Array.from({ length: LIMIT + 2 }, () => mayRead(client))),
    );
    expect(new Set(answers)).toEqual(new Set([true, 'RATE_LIMITED']));
    return answers.filter((answer) => answer === true).length;
  };
  // So that no first, slow request makes a node give up on Redis.
  for (const client of clients) await mayRead(client);
  return { nodes, admin, clients, nextSecond, admitted };
}

const sharing = (nodes: Node[], value: number) =>
  until(async () => {
    for (const node of nodes) expect(await node.metric('rate_limits_shared')).toBe(value);
  });

describe('rate limits', () => {
  it('are per node without Redis', async () => {
    expect(await (await limitedNodes()).admitted()).toBe(2 * LIMIT);
  });

  it.each(['stops', 'stalls', 'is full'])(
    'are shared, per node while Redis %s, and shared again',
    async (fault) => {
      const redis = await createRedis();
      await redis.start();
      const proxy = await proxyTo(redis.url);
      const { nodes, admin, clients, nextSecond, admitted } = await limitedNodes(proxy.url);
      await sharing(nodes, 1);
      expect(await admitted()).toBe(LIMIT);

      if (fault === 'stalls') proxy.stall();
      else await redis.stop();
      if (fault === 'is full') await redis.start('--maxmemory', '1');
      expect(await admitted()).toBe(2 * LIMIT);
      await sharing(nodes, 0);
      for (const node of nodes) {
        await node.program.printed(/rate limits count per node/);
        expect(await node.readiness()).toBe(200);
      }

      proxy.mend();
      await redis.stop();
      await redis.start();
      await sharing(nodes, 1);
      expect(await admitted()).toBe(LIMIT);
      const revoked = await admin.write(REVOKE);
      await nextSecond();
      expect(await mayRead(nodes[1].as(clients[1].token, revoked))).toBe(false);
      expect(await nodes[0].end('SIGTERM')).toBe(0);
    },
  );

  it('take nothing for an operation that they refuse', async () => {
    const redis = await createRedis();
    await redis.start();
    const { nodes, clients, nextSecond } = await limitedNodes(redis.url);
    await sharing(nodes, 1);
    const status = async (client, fields: number) =>
      (await client.send(`{ ${Array.from({ length: fields }, (_, i) => `a${i}: me { id }`).join(' ')} }`))
        .status;
    await nextSecond();
    const statuses = [
      await status(clients[0], LIMIT - 1),
      await status(clients[1], LIMIT),
      await status(clients[1], 1),
      await status(clients[0], 1),
    ];
    expect(statuses).toEqual([200, 429, 200, 429]);
  });

  it('do not keep a node from starting, and their password stays out of the log', async () => {
    const redis = await createRedis();
    const settings = { databaseUrl: 'memory:', redisUrl: redis.url };
    const early = await startNode(settings);
    await early.program.printed(/rate limits count per node/);
    await redis.start();
    await sharing([early], 1);

    const mistaken = await startNode({ ...settings, redisUrl: redis.url.replace(PASSWORD, `${PASSWORD}2`) });
    await mistaken.program.printed(/WRONGPASS/);
    expect([...early.program.lines, ...mistaken.program.lines].join()).not.toContain(PASSWORD);
    await expect(startNode({ ...settings, redisUrl: 'memory:' })).rejects.toThrow('REDIS_URL');
  });
});
