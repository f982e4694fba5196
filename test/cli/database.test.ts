import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import type { Dialect } from '../../src/store/store.js';
import { workspace } from '../support/cli.js';
import { createTestDatabase } from '../support/database.js';
import { ADMIN, freshServer, lockedServer } from '../support/server.js';

const NEW_PASSWORD = 'one that was never used';
const NOTE = 'index: "app", collection: "notes", id: "n1"';

async function newDatabase(dialect?: Dialect): Promise<string> {
  const { url, drop } = await createTestDatabase({ persistent: true, dialect });
  onTestFinished(drop);
  return url;
}

async function runningServer(dialect?: Dialect) {
  const databaseUrl = await newDatabase(dialect);
  const server = await lockedServer({ databaseUrl });
  await server.admin.load({ collections: { app: { notes: { guard: 'ROLES' } } } });
  await server.admin.run(`mutation { createDocument(${NOTE}, content: { town: "Orléans" }) { id } }`);
  return { server, ...workspace({ DATABASE_URL: databaseUrl }) };
}

/** Its passwords, its sessions and its documents. */
async function expectWhole(databaseUrl: string, token: string) {
  const server = await freshServer({ databaseUrl });
  await server.login(ADMIN.username, ADMIN.password);
  expect(await server.as({ token }).run(`{ document(${NOTE}) { content } }`)).toEqual({
    document: { content: { town: 'Orléans' } },
  });
  return server;
}

test('reset-password works beside a running server, which drops the old password and sessions', async () => {
  const { server, run } = await runningServer();
  const { status, stdout, stderr } = await run(['reset-password', 'root'], { stdin: `${NEW_PASSWORD}\n` });
  expect({ status, stderr }).toEqual({ status: 0, stderr: '' });
  expect(stdout).not.toContain(NEW_PASSWORD);
  await expect
    .poll(async () => (await server.admin.send('{ me { id } }')).errors?.[0].extensions.code)
    .toBe('UNAUTHENTICATED');
  await expect(server.login('root', ADMIN.password)).rejects.toThrow('UNAUTHENTICATED');
  expect(await (await server.login('root', NEW_PASSWORD)).run('{ me { id } }')).toEqual({
    me: { id: 'root' },
  });
});

test('reset-password refuses a weak password, and names the administrators to whoever forgot', async () => {
  const { server, run } = await runningServer();
  await server.userWith('zoe');
  expect(await run(['reset-password', 'root'], { stdin: 'short' })).toMatchObject({ status: 2, stdout: '' });
  expect((await run(['reset-password', 'admin'])).stderr).toBe(
    'Nobody has the username "admin". Administrators log in as "root".\n',
  );
  await server.login('root', ADMIN.password);
});

test('reset-password lets in an administrator who was imported with no password', async () => {
  const databaseUrl = await newDatabase();
  const server = await freshServer({ databaseUrl });
  const ada = { content: { profileIds: ['admin'] }, credentials: { local: { username: 'ada' } } };
  await server.anonymous.load({ users: { ada } });
  await workspace({ DATABASE_URL: databaseUrl }).run(['reset-password', 'ada'], { stdin: NEW_PASSWORD });
  expect(await (await server.login('ada', NEW_PASSWORD)).run('{ me { id } }')).toEqual({ me: { id: 'ada' } });
});

test('a backup of a running server restores whole, and never over that server', async () => {
  const { server, run, folder } = await runningServer('sqlite');
  expect(await run(['backup', 'monday.db'])).toMatchObject({ status: 0 });
  await server.userWith('later');
  expect((await run(['backup', 'monday.db'])).stderr).toContain('never overwrites');
  expect((await run(['restore', 'monday.db'])).stderr).toContain('--force');
  expect((await run(['restore', 'monday.db', '--force'])).stderr).toContain('Stop the server first');
  await server.login('later');

  expect(await run(['restore', 'monday.db', '--database-url', 'file:back.db'])).toMatchObject({ status: 0 });
  const restored = await expectWhole(`file:${join(folder, 'back.db')}`, server.admin.token);
  await expect(restored.login('later')).rejects.toThrow('UNAUTHENTICATED');
});

test("copy moves a SQLite database whole into an empty one of the suite's kind", async () => {
  const { server, run } = await runningServer('sqlite');
  const target = await newDatabase();
  const { stdout, stderr } = await run(['copy', target], { terminal: true });
  expect(stderr).toContain('Copying');
  expect(stdout).toMatch(/^Copied \d+ rows/);
  await expectWhole(target, server.admin.token);
  expect(await run(['copy', target])).toMatchObject({
    status: 2,
    stderr: expect.stringContaining('not empty'),
  });
});

test.each([
  ['reset-password', 'root'],
  ['backup', 'monday.db'],
  ['copy', 'file:monday.db'],
])('%s creates no database where there is none', async (...args) => {
  const { run, folder } = workspace();
  expect(await run(args, { stdin: NEW_PASSWORD })).toMatchObject({
    status: 2,
    stderr: expect.stringMatching(/^There is no Grantor database at .*grantor.db. Check --database-url/),
  });
  expect(['grantor.db', 'monday.db'].filter((name) => existsSync(join(folder, name)))).toEqual([]);
});
