import { expect, test } from 'vitest';
import { differences } from '../../src/cli/preview/differences.js';
import { operator } from '../support/cli.js';
import { roleOf } from '../support/server.js';

const holder = (...profileIds: string[]) => ({ content: { profileIds } });
const desk = (index: string) => ({ policies: [{ roleId: 'clerk', restrictedTo: [{ index }] }] });

const BEFORE = {
  roles: { clerk: roleOf('document:get', 'document:delete') },
  profiles: { desk: desk('east') },
  users: { ann: holder('desk'), bob: holder('desk') },
};

test('prints what would be written and who gains and loses, and writes nothing', async () => {
  const { server, write, run } = await operator();
  await server.admin.load(BEFORE);
  const { revision } = server.core.feed;
  write({
    'next.json': {
      roles: { clerk: roleOf('document:get', 'document:create') },
      objects: { '/east': { read: ['account:ann'] } },
    },
  });
  expect(await run(['import', 'next.json', '--dry-run'])).toEqual({
    status: 0,
    stderr: '',
    stdout: `What would be written
  ~ role clerk
      - controllers.document.actions.delete: true
      + controllers.document.actions.create: true
  + grant /east
      + read: ["account:ann"]

Who gains and loses
  profile desk (2 users)
      + document:create in east
      - document:delete in east
  users ann, bob (profiles: desk)
      + document:create in east
      - document:delete in east

KIND   CREATED  UPDATED  DELETED
role   0        1        0
grant  1        0        0
This was a dry run: nothing is written.
`,
  });
  const scripted = JSON.parse((await run(['import', 'next.json', '--dry-run', '--json'])).stdout);
  expect(scripted.cohorts.nodes).toMatchObject([
    { sampleUserIds: ['ann', 'bob'], lost: [{ action: 'delete' }] },
  ]);
  expect(server.core.feed.revision).toBe(revision);
});

test('fails as the import would, and says when nothing would change', async () => {
  const { server, write, run } = await operator();
  await server.admin.load(BEFORE);
  write({ 'same.json': BEFORE });
  expect(await run(['import', 'same.json', '--dry-run'])).toMatchObject({
    status: 2,
    stderr: expect.stringMatching(/^same.json:\d+:\d+: users.ann: This user exists already/),
  });
  const { stdout } = await run(['import', 'same.json', '--dry-run', '--on-existing-users', 'overwrite']);
  expect(stdout).toBe('Nothing would change.\n');
});

test('many users hide no rule, what is left out is counted, and no password is shown', async () => {
  const { write, run } = await operator({ limits: { pageSize: 2 } });
  const credentials = { local: { username: 'a', password: 'never to be printed' } };
  write({
    'many.json': {
      users: { a: { ...holder('default'), credentials }, b: holder('default'), c: holder('default') },
      rules: { open: { roles: ['$unauthenticated'], predicate: "path-prefix('/')" } },
    },
  });
  const { stdout, stderr } = await run(['import', 'many.json', '--dry-run']);
  expect(stdout).toContain('\n  + rule open\n');
  expect(stdout).toContain('user (anonymous) (profiles: anonymous)\n      + rule open\n');
  expect(stdout).toContain('…and 2 more.');
  expect(stdout).toContain('users a, b, c (profiles: none -> default)');
  expect(stdout + stderr).not.toContain('never to be printed');
});

test('shows a changed condition, a new administrator, and more than a default page of changes', async () => {
  const { server, write, run } = await operator();
  const clerk = (test: string) => ({ clerk: { controllers: { document: { actions: { get: { test } } } } } });
  await server.admin.load({ ...BEFORE, roles: clerk('return false') });
  const users = Object.fromEntries(Array.from({ length: 150 }, (_, n) => [`u${n}`, holder('admin')]));
  write({ 'next.json': { roles: clerk('return true'), users } });
  const { stdout } = await run(['import', 'next.json', '--dry-run']);
  expect(stdout).toContain('~ document:get; under another condition\n');
  expect(stdout).toContain('and 140 more (profiles: none -> admin)\n      + *:*\n      + every HTTP request');
  expect(stdout).toContain('+ user u149\n');
});

test.each([
  [{ a: 1 }, { a: 2 }, ['~ a: 1 -> 2']],
  [{ a: ['x', 'y'] }, { a: ['y', 'z'] }, ['- a: "x"', '+ a: "z"']],
  [{ a: ['x', 'y'] }, { a: ['y', 'x'] }, ['~ a: ["x","y"] -> ["y","x"]']],
  [{ a: true }, { a: { test: 'x' } }, ['~ a: true -> {"test":"x"}']],
  [{ a: { b: false } }, { a: null }, ['- a.b: false']],
  [{ a: null }, { a: {} }, ['~ a: null -> {}']],
  [{ a: {} }, { a: { b: null } }, ['+ a.b: null']],
  [{}, { a: { $in: [] } }, ['+ a.$in: []']],
  [null, { tags: [], content: {}, constructor: 0 }, ['+ constructor: 0']],
])('the difference of %j and %j', (before, after, lines) => {
  expect(differences(before, after).map(({ sign, text }) => `${sign} ${text}`)).toEqual(lines);
});
