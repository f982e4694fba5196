import { setTimeout as sleep } from 'node:timers/promises';
import { describe, expect, it } from 'vitest';
import { BRIEF_RUN_FLAGS } from '../support/node-flags.js';
import { DIALECTS, startNode, useDatabases } from './support/cluster.js';
import { expectLogToMatchData } from './support/log.js';
import { until } from './support/processes.js';
import { granting } from './support/securities.js';

const databases = useDatabases();

const KILLS = 20;
const IMPORTED_USERS = 200;

/** Repeats `step` until the node is gone. Any refusal before that is a failure. */
async function untilKilled(step: () => Promise<void>): Promise<void> {
  try {
    for (;;) await step();
  } catch (error) {
    if (!(error instanceof TypeError && /fetch failed|terminated/.test(error.message))) throw error;
  }
}

/** Every part of the file names its generation. */
function securitiesOf(generation: number) {
  const users = Array.from({ length: IMPORTED_USERS }, (_, i) => [
    `u${i}`,
    { content: { profileIds: [`p${generation}`], generation } },
  ]);
  return {
    roles: { imported: { ...granting({ blog: 'read' }), tags: [`${generation}`] } },
    profiles: { [`p${generation}`]: { policies: [{ roleId: 'imported' }] } },
    users: Object.fromEntries(users),
    groups: { 'group:imported': [`profile:p${generation}`] },
    objects: { '/imported': { read: [`profile:p${generation}`] } },
  };
}

async function generationsIn(admin): Promise<number[]> {
  const { data, error } = await admin.send(`{
    role(id: "imported") { tags }
    searchProfiles(roleIds: ["imported"]) { totalCount }
    searchUsers(first: 1000) { nodes { content profileIds } }
    group(id: "group:imported") { members { nodes } }
    grants(object: "/imported") { permissions }
  }`);
  expect(error).toBeUndefined();
  const users = data.searchUsers.nodes.filter(({ content }) => 'generation' in content);
  expect(users).toHaveLength(IMPORTED_USERS);
  const named = [
    ...data.role.tags,
    data.searchProfiles.totalCount,
    ...users.flatMap(({ content, profileIds }) => [content.generation, ...profileIds]),
    ...data.group.members.nodes,
    ...data.grants.permissions.read,
  ];
  return [...new Set(named.map((name) => Number(/\d+$/.exec(name)[0])))];
}

describe.each(DIALECTS)(`kill -9, ${KILLS} times on %s`, { timeout: 1_800_000 }, (dialect) => {
  it('loses no acknowledged write', async () => {
    const databaseUrl = await databases.create(dialect);
    let node = await startNode({ databaseUrl }, BRIEF_RUN_FLAGS);
    const { token } = await node.login();
    await node
      .as(token)
      .write('mutation { createCollection(index: "i", collection: "c", guard: ROLES) { guard } }');
    const writers = {
      users: (id) => `mutation { createUser(id: "${id}", profileIds: ["default"]) { id } }`,
      roles: (id) =>
        `mutation { createRole(id: "${id}", controllers: { blog: { actions: { read: true } } }) { id } }`,
      documents: (id) =>
        `mutation { createDocument(index: "i", collection: "c", id: "${id}", content: {}) { id } }`,
    };
    const acknowledged = { users: [], roles: [], documents: [] };
    let sent = 0;

    for (let kill = 0; kill < KILLS; kill++) {
      const admin = node.as(token);
      const wanted = acknowledged.users.length + 3;
      const writing = Promise.all(
        Object.entries(writers).map(([kind, mutation]) =>
          untilKilled(async () => {
            const id = `w${sent++}`;
            await admin.write(mutation(id));
            acknowledged[kind].push(id);
          }),
        ),
      );
      await Promise.race([
        writing,
        until(() => expect(acknowledged.users.length).toBeGreaterThanOrEqual(wanted)),
      ]);
      await sleep(kill * 3);
      expect(await node.end('SIGKILL')).toBe('SIGKILL');
      await writing;

      node = await startNode({ databaseUrl }, BRIEF_RUN_FLAGS);
      for (const [kind, ids] of Object.entries(acknowledged)) {
        const place = kind === 'documents' ? 'index: "i", collection: "c", ' : '';
        const found = await node
          .as(token)
          .value(`query($ids: [ID!]!) { ${kind}(${place}ids: $ids) { id } }`, { ids });
        expect(found.map(({ id }) => id).sort(), `${kind} after kill ${kill}`).toEqual(ids.toSorted());
      }
    }
    await expectLogToMatchData(databaseUrl);
  });

  it('leaves no import half applied', async () => {
    const databaseUrl = await databases.create(dialect);
    let node = await startNode({ databaseUrl }, BRIEF_RUN_FLAGS);
    const { token } = await node.login();
    let generation = 0;
    let undone = 0;

    for (let kill = 0; kill < KILLS; kill++) {
      const admin = node.as(token);
      const importNext = async (): Promise<void> => {
        await admin.load(securitiesOf(generation + 1));
        generation++;
      };
      await importNext();
      const startedAt = performance.now();
      await importNext();
      const took = performance.now() - startedAt;
      // One import follows another, and the kills are spread over the length of one.
      const importing = untilKilled(importNext);
      await sleep((took * (kill + 0.5)) / KILLS);
      expect(await node.end('SIGKILL')).toBe('SIGKILL');
      await importing;

      node = await startNode({ databaseUrl }, BRIEF_RUN_FLAGS);
      const found = await generationsIn(node.as(token));
      expect([[generation], [generation + 1]], `after kill ${kill}`).toContainEqual(found);
      if (found[0] === generation) undone++;
      generation = found[0];
    }
    expect(undone).toBeGreaterThan(0);
    await expectLogToMatchData(databaseUrl);
  });
});
