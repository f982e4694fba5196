import { chmodSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it, onTestFinished } from 'vitest';
import { GRANT, mayRead, populate, REVOKE, startNodes, testFolder, useDatabases } from './support/cluster.js';
import { unprivileged } from './support/postgres.js';
import { freePort, Program, until } from './support/processes.js';

const databases = useDatabases();

/** The URL of a new database, through a PgBouncer that lends a connection for one transaction at a time. */
async function pooledDatabase(): Promise<string> {
  const url = new URL(await databases.create());
  const [folder, port] = [testFolder(), await freePort()];
  chmodSync(folder, 0o755);
  const config = [
    '[databases]',
    `* = host=127.0.0.1 port=${url.port} user=postgres`,
    '[pgbouncer]',
    'listen_addr = 127.0.0.1',
    `listen_port = ${port}`,
    'unix_socket_dir =',
    'auth_type = any',
    'pool_mode = transaction',
    'default_pool_size = 4',
  ];
  writeFileSync(join(folder, 'pgbouncer.ini'), `${config.join('\n')}\n`);
  const env = { PATH: `${process.env.PATH}:/usr/sbin` };
  const pooler = new Program('pgbouncer', ['pgbouncer.ini'], { ...unprivileged(), cwd: folder, env });
  onTestFinished(async () => void (await pooler.end()));
  await pooler.printed(/process up/);
  url.port = String(port);
  return url.href;
}

it('starts, writes and follows changes through PgBouncer', async () => {
  const settings = { databaseUrl: await pooledDatabase() };
  const [one, two] = await startNodes(settings, settings);
  const { admin, ada } = await populate(one);

  for (let round = 0; round < 25; round++) {
    expect(await mayRead(two.as(ada.token, await admin.write(REVOKE)))).toBe(false);
    expect(await mayRead(two.as(ada.token, await admin.write(GRANT)))).toBe(true);
  }
  await admin.write(REVOKE);
  await until(async () => expect(await mayRead(two.as(ada.token))).toBe(false));

  // More writers than the pool has connections.
  const create = 'mutation($id: ID!) { createUser(id: $id, profileIds: ["reader"]) { id } }';
  const writers = Array.from({ length: 40 }, (_, i) => (i % 2 ? one : two).as(admin.token));
  await Promise.all(writers.map((writer, i) => writer.write(create, { id: `user-${i}` })));
  expect(await admin.value('{ searchUsers { totalCount } }')).toEqual({ totalCount: 42 });
});
