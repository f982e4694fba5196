import { readFileSync } from 'node:fs';
import { resolve } from 'node:path';
import { expect, test } from 'vitest';
import { operator } from '../support/cli.js';

async function imported(name: string) {
  const file = resolve('../shared/samples', name);
  const { server, run } = await operator();
  const { users } = JSON.parse(readFileSync(file, 'utf8'));
  const loginAs = (id: string) => {
    const { username, password } = users[id].credentials.local;
    return server.login(username, password);
  };
  return { server, run, loginAs, ...(await run(['import', file])) };
}

test('kuzzle-taxi loads, and its users have their rights', async () => {
  const { status, run, loginAs } = await imported('kuzzle-taxi.json');
  expect(status).toBe(0);
  const { myRights } = await (await loginAs('gfreeman')).run(
    '{ myRights { controller action index collection } }',
  );
  const taxi = { index: 'nyc-open-data', collection: 'yellow-taxi' };
  expect(myRights).toContainEqual({ controller: 'document', action: '*', ...taxi });

  const may = async (user: string, action: string, { index, collection } = taxi) =>
    (await run(['check', `document:${action}`, '-u', user, '--index', index, '--collection', collection]))
      .status;
  expect(await may('gfreeman', 'create')).toBe(0);
  expect(await may('gfreeman', 'create', { ...taxi, collection: 'green-taxi' })).toBe(1);
  expect(await may('bcalhoun', 'get')).toBe(0);
  expect(await may('bcalhoun', 'create')).toBe(1);
});

test('kuzzle-imports loads, with warnings for an unused section and a short password', async () => {
  const { status, stderr, loginAs } = await imported('kuzzle-imports.json');
  expect(status).toBe(0);
  expect(stderr).toMatch(/mappings: This section is for Kuzzle/);
  expect(stderr).toMatch(/users.userA.credentials.local.password: This weak password is kept/);
  await loginAs('userA');
});

test('geofencing loads its users, and nothing else', async () => {
  const { status, stdout, loginAs } = await imported('geofencing.json');
  expect(status).toBe(0);
  expect(stdout.match(/^[a-z]+/gm)).toEqual(['user', 'credential']);
  await loginAs('aschen');
});

test('backoffice-legacy loads, with warnings for unknown actions and passwords in content', async () => {
  const { status, stderr } = await imported('backoffice-legacy.json');
  expect(status).toBe(0);
  expect(stderr).toMatch(/"auth:whoAmI" is not in the catalogue/);
  expect(stderr).toMatch(/content.\w*password: This looks like a password/i);
});

test('klack-pre-v1 is refused for its obsolete layout, and leaves nothing', async () => {
  const { server, status, stderr } = await imported('klack-pre-v1.json');
  expect(status).toBe(2);
  expect(stderr).toMatch(
    /klack-pre-v1.json:\d+:\d+: roles.auth.indexes: This is the obsolete "indexes" layout/,
  );
  expect(await server.admin.run('{ profile(id: "klack-user") { id } }')).toEqual({ profile: null });
});
