import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { workspace } from '../support/cli.js';
import { freshServer } from '../support/server.js';

const SERVE = ['serve', '--port', '0', '--database-url', 'memory:'];

test('logs JSON, and stops cleanly', async () => {
  const { child, printed, done } = workspace().start(SERVE);
  const [, url] = await printed(/"url":"([^"]+)"/);
  expect((await fetch(`${url}/readyz`)).status).toBe(200);
  child.kill('SIGTERM');
  const { status, stdout } = await done;
  expect(status).toBe(0);
  expect(
    stdout
      .trim()
      .split('\n')
      .map((line) => JSON.parse(line).msg),
  ).toContain('Shutting down.');
});

test('tells a newcomer at a terminal where to go', async () => {
  const { child, printed, done } = workspace().start(SERVE, { terminal: true });
  const [, url] = await printed(/init-admin --url (\S+)\n/);
  child.kill('SIGINT');
  const { stdout } = await done;
  expect(stdout).toContain(`${url}/graphql`);
  expect(stdout).toContain(`${url}/console`);
  expect(stdout).toMatch(/^\d\d:\d\d:\d\d warn +Anonymous callers/m);
});

async function expectOneLine(flags: string[], message: RegExp) {
  const { write, run } = workspace();
  write({
    'typo.yaml': 'host: 127.0.0.1\nprot: 80\n',
    'notes.txt': 'This is no database, but long enough for one.',
  });
  const { status, stderr } = await run([...SERVE, ...flags]);
  expect(stderr).toMatch(message);
  expect([status, stderr.split('\n').length]).toEqual([2, 2]);
}

test.each([
  [['--port', 'http'], /^port: .*\(from --port\)/],
  [['--config', 'typo.yaml'], /^typo.yaml:2:1: prot: There is no such setting/],
  [['--database-url', 'file:no/such.db'], /there is no folder/],
  [['--database-url', 'file:notes.txt'], /^Cannot open the database .*notes.txt/],
])('%j is an error of one line', expectOneLine);

test('a port in use is an error of one line', async () => {
  const { port } = new URL(await (await freshServer()).listen());
  await expectOneLine(['--port', port], /the port is in use/);
});

test('prints its version, and an example in the help of every command', async () => {
  const { run } = workspace();
  expect((await run(['--version'])).stdout.trim()).toBe(
    JSON.parse(readFileSync('package.json', 'utf8')).version,
  );
  const listing = (await run(['--help'])).stdout.split('Commands:')[1]?.split('  help ')[0] ?? '';
  const names = [...listing.matchAll(/^ {2}([a-z-]+) /gm)].map(([, name = '']) => name);
  expect(names).toEqual(expect.arrayContaining(['serve', 'import', 'backup']));
  const helps = await Promise.all(names.map((name) => run([name, '--help'])));
  for (const [i, { stdout }] of helps.entries())
    expect(stdout).toMatch(new RegExp(`Examples?:\n.*grantor ${names[i]}`));
  expect(await run(['imprt'])).toMatchObject({
    status: 2,
    stderr: expect.stringContaining('Did you mean import?'),
  });
});
