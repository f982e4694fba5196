import { expect, test } from 'vitest';
import { operator } from '../support/cli.js';
import { roleOf } from '../support/server.js';

const holder = (...profileIds: string[]) => ({ content: { profileIds } });

const LIBRARY = {
  roles: {
    clerk: roleOf('document:delete'),
    owner: { controllers: { document: { actions: { delete: { test: 'return false' } } } } },
  },
  profiles: {
    east: { policies: [{ roleId: 'clerk', restrictedTo: [{ index: 'east' }] }] },
    member: { policies: [{ roleId: 'owner' }] },
  },
  users: { ann: holder('east', 'member'), bob: holder('member'), cy: holder('default') },
};

test('lists profiles and users on every page, whatever page size the server allows', async () => {
  const { server, run } = await operator({ limits: { pageSize: 2 } });
  await server.admin.load(LIBRARY);
  expect((await run(['who-can', 'document:delete', '--index', 'east'])).stdout).toBe(
    `KIND     ID      VALUE        THROUGH
profile  admin   allowed
profile  east    allowed
profile  member  conditional
user     ann     allowed      east, member
user     bob     conditional  member
user     root    allowed      admin

3 profiles, 3 users.
`,
  );
  const west = JSON.parse((await run(['who-can', 'document:delete', '--index', 'west', '--json'])).stdout);
  expect(west.anonymous).toBeNull();
  expect(west.users[0]).toEqual({ id: 'ann', value: 'CONDITIONAL', profileIds: ['member'] });
});

test('says when anonymous callers may, and refuses a caller without the right', async () => {
  const { server, run } = await operator();
  expect((await run(['who-can', 'auth:login'])).stdout).toContain('anyone who is not logged in');
  const { token } = await server.userWith('zoe');
  expect(await run(['who-can', 'auth:login', '--token', token])).toMatchObject({ status: 2, stdout: '' });
});
