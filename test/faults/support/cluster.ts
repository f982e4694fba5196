import { join } from 'node:path';
import { afterAll, beforeAll, expect, onTestFinished } from 'vitest';
import type { SettingsInput } from '../../../src/settings/table.js';
import { type Client, launchNode, type Node, ROOT } from './node.js';
import { type Postgres, startPostgres } from './postgres.js';
import { createFolder } from './processes.js';
import { accounts, granting, PASSWORD } from './securities.js';

export const DIALECTS = ['sqlite', 'postgresql'] as const;

export const CAN_READ = '{ checkRight(request: { controller: "blog", action: "read" }) { allowed } }';
export const GRANT = 'mutation { updateUser(id: "ada", profileIds: ["base", "reader"]) { id } }';
export const REVOKE = 'mutation { updateUser(id: "ada", profileIds: ["base"]) { id } }';

/** A PostgreSQL for this file, and new databases of either kind. */
export function useDatabases() {
  let postgres: Postgres;
  beforeAll(async () => {
    postgres = await startPostgres();
  });
  afterAll(() => postgres?.remove());
  return {
    postgres: () => postgres,
    create: async (dialect: (typeof DIALECTS)[number] = 'postgresql'): Promise<string> =>
      dialect === 'postgresql' ? postgres.createDatabase() : `file:${join(testFolder(), 'grantor.db')}`,
  };
}

export function testFolder(): string {
  const folder = createFolder();
  onTestFinished(folder.remove);
  return folder.path;
}

/** A node with the administrator `root`. It is killed when the test ends, and must not have masked an error. */
export function startNode(settings: SettingsInput, nodeFlags?: string[]): Promise<Node> {
  const starting = launchNode({ admin: ROOT, ...settings }, nodeFlags);
  // Before it is up, since the test may fail meanwhile.
  onTestFinished(async () => {
    const node = await starting.catch(() => undefined);
    await node?.end();
    expect(node?.program.lines.filter((line) => /Unexpected error|FATAL ERROR/.test(line)) ?? []).toEqual([]);
  });
  return starting;
}

export function startNodes(...each: SettingsInput[]): Promise<Node[]> {
  return Promise.all(each.map((settings) => startNode(settings)));
}

/** Adds `ada`, who has no rate limit and may `blog:read` through the profile `reader`, and logs both in. */
export async function populate(node: Node) {
  const admin = await node.login();
  await admin.load({
    roles: { base: granting({ auth: '*' }), reader: granting({ blog: 'read' }) },
    profiles: { base: { policies: [{ roleId: 'base' }] }, reader: { policies: [{ roleId: 'reader' }] } },
    users: accounts(['ada'], ['base', 'reader']),
  });
  return { admin, ada: await loginAda(node) };
}

export function loginAda(node: Node): Promise<Client> {
  return node.login({ username: 'ada', password: PASSWORD });
}

/** True, false, or the code of the refusal. */
export async function mayRead(client: Client): Promise<boolean | string> {
  const { data, error } = await client.send(CAN_READ);
  return error?.code ?? data.checkRight.allowed;
}
