import { readdirSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { workspace } from '../support/cli.js';
import { ADMIN, freshServer, lockedServer, PASSWORD } from '../support/server.js';

test('init-admin locks a new server and logs in, once', async () => {
  const server = await freshServer();
  const { run } = workspace({ GRANTOR_URL: await server.listen() });
  expect(await run(['init-admin', 'ada'])).toMatchObject({
    status: 2,
    stderr: 'Standard input holds no password.\n',
  });
  expect((await run(['init-admin', 'ada'], { stdin: 'short' })).stderr).toMatch(/^A password needs at least/);
  expect((await run(['init-admin', 'ada'], { stdin: `${PASSWORD}\r\n` })).status).toBe(0);
  expect((await run(['check', 'security:createUser'])).status).toBe(0);
  expect((await run(['check', 'security:createUser', '--anonymous'])).status).toBe(1);
  expect(await (await server.login('ada')).run('{ me { id } }')).toEqual({ me: { id: 'ada' } });
  expect((await run(['init-admin', 'eve'], { stdin: PASSWORD })).stderr).toContain('is set up already');
});

test('at a terminal, a new password is hidden and typed twice', async () => {
  const server = await freshServer();
  const { start } = workspace({ GRANTOR_URL: await server.listen() });
  const typing = async (again: string) => {
    const { child, printed, done } = start(['init-admin'], { terminal: true });
    for (const [prompt, answer] of [
      [/Username/, 'ada'],
      [/New password/, PASSWORD],
      [/again/, again],
    ] as const) {
      await printed(prompt);
      child.stdin.write(`${answer}\r`);
    }
    return done;
  };
  expect(await typing('a slip')).toMatchObject({
    status: 2,
    stderr: expect.stringContaining('passwords differ'),
  });
  const { status, stdout, stderr } = await typing(PASSWORD);
  expect(status).toBe(0);
  expect(stdout + stderr).not.toContain(PASSWORD);
  await server.login('ada');
});

test('a saved token is private, goes to its own server only, and ends at logout', async () => {
  const [server, other] = [await lockedServer(), await lockedServer()];
  const { folder, read, run } = workspace({ GRANTOR_URL: await server.listen() });
  expect((await run(['login', 'root'], { stdin: 'not the password' })).status).toBe(2);
  const { stdout } = await run(['login', 'root'], { stdin: ADMIN.password });

  const [name = ''] = readdirSync(join(folder, '.config/grantor/tokens'));
  const file = join('.config/grantor/tokens', name);
  const token = read(file).trim();
  expect(statSync(join(folder, file)).mode & 0o777).toBe(0o600);
  expect(stdout).not.toContain(token);
  expect((await run(['export'])).status).toBe(0);
  expect((await run(['export', '--url', await other.listen()])).stderr).toMatch(/^Anonymous callers/);

  expect((await run(['logout'])).status).toBe(0);
  expect(await server.as({ token }).refused('{ me { id } }')).toMatchObject({ code: 'UNAUTHENTICATED' });
  const scripted = JSON.parse((await run(['login', 'root', '--json'], { stdin: ADMIN.password })).stdout);
  expect(await server.as(scripted).run('{ me { id } }')).toEqual({ me: { id: 'root' } });
  expect(readdirSync(join(folder, '.config/grantor/tokens'))).toEqual([]);
});
