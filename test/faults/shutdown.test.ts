import { once } from 'node:events';
import { existsSync, statSync } from 'node:fs';
import { request } from 'node:http';
import { json } from 'node:stream/consumers';
import { describe, expect, it } from 'vitest';
import { subscribe, TRANSPORTS } from '../support/streams.js';
import { DIALECTS, mayRead, populate, REVOKE, startNode, useDatabases } from './support/cluster.js';
import type { Node } from './support/node.js';
import { until } from './support/processes.js';
import { proxyTo } from './support/proxy.js';

const databases = useDatabases();

/** A request that the node has begun to handle, and whose body has yet to come. */
async function unfinished(node: Node, token: string) {
  const headers = {
    'content-type': 'application/json',
    authorization: `Bearer ${token}`,
    expect: '100-continue',
  };
  const sent = request(`${node.url}/graphql`, { method: 'POST', headers });
  await once(sent, 'continue');
  return sent;
}

describe('SIGTERM', () => {
  it.each(DIALECTS)(
    'ends streams with a reason, lets a running write finish, and exits on %s',
    async (dialect) => {
      const databaseUrl = await databases.create(dialect);
      const node = await startNode({ databaseUrl, shutdownGrace: '1h' });
      const { admin, ada } = await populate(node);
      const streams = await Promise.all(TRANSPORTS.map((transport) => subscribe(node, transport, ada)));
      for (const stream of streams) await stream.event();
      const running = await unfinished(node, admin.token);

      node.program.signal('SIGTERM');
      for (const stream of streams) expect(await stream.ending()).toMatchObject({ id: 'core.shutting_down' });
      await until(() => expect(node.readiness()).rejects.toThrow());
      const [response] = await once(running.end(JSON.stringify({ query: REVOKE })), 'response');
      expect(await json(response)).toMatchObject({ data: { updateUser: { id: 'ada' } } });
      expect(await node.exited).toBe(0);

      // The file of a stopped server is whole by itself.
      const log = `${databaseUrl.slice('file:'.length)}-wal`;
      if (dialect === 'sqlite') expect(existsSync(log) ? statSync(log).size : 0).toBe(0);
      expect(await mayRead((await startNode({ databaseUrl })).as(ada.token))).toBe(false);
    },
  );

  it('gives up on a request after shutdownGrace', async () => {
    const node = await startNode({ databaseUrl: 'memory:', shutdownGrace: '300ms' });
    const failure = once(await unfinished(node, (await node.login()).token), 'error');
    expect(await node.end('SIGTERM')).toBe(0);
    expect((await failure)[0].code).toBe('ECONNRESET');
  });

  it('exits although PostgreSQL is silent', async () => {
    const proxy = await proxyTo(await databases.create());
    const databaseUrl = `${proxy.url}?socket_timeout=3600`;
    const node = await startNode({ databaseUrl, shutdownGrace: '300ms', sync: { maxStaleness: '3s' } });
    const { admin } = await populate(node);
    proxy.stall();
    const write = admin.send(REVOKE).catch((error) => ({ error }));
    await until(async () => expect(await node.readiness()).toBe(503));
    node.program.signal('SIGTERM');
    await until(() => expect(node.program.isRunning).toBe(false));
    expect(await node.exited).toBe(0);
    expect((await write).error).toBeDefined();
  });
});
