import { describe, expect, it } from 'vitest';
import { CAN_READ, GRANT, populate, REVOKE, startNodes, useDatabases } from './support/cluster.js';
import type { Client } from './support/node.js';
import { proxyTo } from './support/proxy.js';
import { granting } from './support/securities.js';

const databases = useDatabases();

const either = (grant, revoke) => (admin: Client, granted: boolean) => admin.write(granted ? grant : revoke);
const RULE = 'id: "blog", roles: ["base"], predicate: "path-prefix(\'/blog\')"';

/** Each way to give and take a right, and the question that shows it. */
const WAYS = [
  { check: CAN_READ, set: either(GRANT, REVOKE) },
  {
    check: '{ checkRight(request: { controller: "wiki", action: "read" }) { allowed } }',
    set: (admin: Client, granted: boolean) =>
      admin.load({ roles: { base: granting({ auth: '*', wiki: granted ? 'read' : 'other' }) } }),
  },
  {
    check: CAN_READ,
    set: either(
      'mutation { updateProfile(id: "base", policies: [{ roleId: "base" }, { roleId: "reader" }]) { id } }',
      'mutation { updateProfile(id: "base", policies: [{ roleId: "base" }]) { id } }',
    ),
  },
  {
    check: '{ checkRequest(request: { method: "GET", path: "/blog/1" }) { allowed } }',
    set: either(`mutation { createRule(${RULE}) { id } }`, 'mutation { deleteRule(id: "blog") }'),
  },
  {
    check: '{ checkObjects(requests: [{ object: "/blog/1", permission: "read" }]) { allowed } }',
    set: either(
      'mutation { addGrants(object: "/blog", permissions: { read: ["account:ada"] }) { object } }',
      'mutation { deleteGrants(object: "/blog") }',
    ),
  },
];

/** Grants and revokes on one node, asks another at once, and returns how often that one still said yes. */
async function staleAnswers(dialect, revocations: number, { sendsRevision }): Promise<number> {
  const databaseUrl = await databases.create(dialect);
  // The asked node hears of each change a little late, as it would across a network.
  const distant = dialect === 'postgresql' ? (await proxyTo(databaseUrl, { delay: 3 })).url : databaseUrl;
  const [writer, reader] = await startNodes({ databaseUrl }, { databaseUrl: distant });
  const { admin, ada } = await populate(writer);
  await admin.write(REVOKE);

  let stale = 0;
  for (let round = 0; round < revocations; round++) {
    const { set, check } = WAYS[round % WAYS.length];
    const ask = async (revision?: string) =>
      [await reader.as(ada.token, revision).value(check)].flat()[0].allowed;
    expect(await ask(await set(admin, true)), `round ${round}`).toBe(true);
    const revision = await set(admin, false);
    if (await ask(sendsRevision ? revision : undefined)) stale++;
  }
  console.log(
    `${dialect}, ${sendsRevision ? 'with' : 'without'} the header: ${stale} stale of ${revocations}`,
  );
  return stale;
}

describe('a revocation on one node, then a check on another', { timeout: 1_800_000 }, () => {
  it('gives no stale yes in 1,000 with Grantor-Revision', async () => {
    expect(await staleAnswers('postgresql', 1000, { sendsRevision: true })).toBe(0);
  });

  it('gives none between two processes on one SQLite file', async () => {
    expect(await staleAnswers('sqlite', 100, { sendsRevision: true })).toBe(0);
  });

  it.each(['postgresql', 'sqlite'])('does catch stale answers without the header, on %s', async (dialect) => {
    expect(await staleAnswers(dialect, 100, { sendsRevision: false })).toBeGreaterThan(0);
  });
});
