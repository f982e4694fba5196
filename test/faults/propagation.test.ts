import { describe, expect, it } from 'vitest';
import { subscribe, TRANSPORTS } from '../support/streams.js';
import {
  DIALECTS,
  loginAda,
  mayRead,
  populate,
  REVOKE,
  startNodes,
  useDatabases,
} from './support/cluster.js';
import { until } from './support/processes.js';

const databases = useDatabases();

const keyOf = (token: string) => JSON.parse(Buffer.from(token.split('.')[0], 'base64url').toString()).kid;

// PostgreSQL's nodes never poll here, so only a notification can wake them. SQLite's have only the poll.
const SYNC = { postgresql: { pollInterval: '1h', maxStaleness: '2h' }, sqlite: {} };

async function twoNodes(dialect) {
  const settings = { databaseUrl: await databases.create(dialect), sync: SYNC[dialect] };
  const [one, two] = await startNodes(settings, settings);
  return { one, two, ...(await populate(one)) };
}

describe.each(DIALECTS)('another node on %s', (dialect) => {
  it('learns of revocations and logouts by itself, and tells its subscribers', async () => {
    const { one, two, admin, ada } = await twoNodes(dialect);
    expect(await mayRead(two.as(ada.token))).toBe(true);
    const streams = await Promise.all(TRANSPORTS.map((transport) => subscribe(two, transport, ada)));
    const controllersIn = async (stream) => (await stream.event()).rights.map(({ controller }) => controller);
    for (const stream of streams) expect(await controllersIn(stream)).toContain('blog');

    await admin.write(REVOKE);
    for (const stream of streams) expect(await controllersIn(stream)).not.toContain('blog');
    expect(await mayRead(two.as(ada.token))).toBe(false);

    await one.as(ada.token).write('mutation { logout }');
    for (const stream of streams) expect((await stream.ending()).code).toBe('UNAUTHENTICATED');
    expect(await mayRead(two.as(ada.token))).toBe('UNAUTHENTICATED');
  });

  it('follows the rotation of keys, and the end of an API key', async () => {
    const { one, two, admin, ada } = await twoNodes(dialect);
    expect(await mayRead(two.as(ada.token))).toBe(true);
    const rotated = await admin.value('mutation { rotateSigningKey }');
    const [here, there] = [await loginAda(one), await loginAda(two)];
    expect([keyOf(here.token), keyOf(there.token)]).toEqual([rotated, rotated]);
    const sessions = [two.as(ada.token), two.as(here.token), one.as(there.token)];
    for (const session of sessions) expect(await mayRead(session)).toBe(true);

    const { token, apiKey } = await ada.value(
      'mutation { createApiKey(description: "k") { token apiKey { id } } }',
    );
    await until(async () => expect(await mayRead(two.as(token))).toBe(true));
    const deleted = await ada.write('mutation($id: ID!) { deleteApiKey(id: $id) }', { id: apiKey.id });
    expect(await mayRead(two.as(token, deleted))).toBe('UNAUTHENTICATED');

    const revoked = await admin.write('mutation { rotateSigningKey(revokeEarlier: true) }');
    for (const session of sessions)
      expect(await mayRead(two.as(session.token, revoked))).toBe('UNAUTHENTICATED');
  });
});

it('is woken again after its connections were ended', async () => {
  const { two, admin, ada } = await twoNodes('postgresql');
  expect(await mayRead(two.as(ada.token))).toBe(true);
  await databases
    .postgres()
    .sql(`SELECT pg_terminate_backend(pid) FROM pg_stat_activity WHERE application_name = 'grantor'`);
  await until(() => admin.write(REVOKE));
  await until(async () => expect(await mayRead(two.as(ada.token))).toBe(false));
});
