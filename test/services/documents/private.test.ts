import { expect, it } from 'vitest';
import { userOf } from '../../support/server.js';
import { at, guardedServer, outcome } from './support.js';

it('gives each user their own documents and ids, and anonymous callers none', async () => {
  const objects = { '/app/notes/a': { read: ['account:cat'] } };
  const { ann, bob, cat, root, anonymous, grants } = await guardedServer('PRIVATE', { objects });
  await ann.create({ id: 'a', content: { by: 'ann' } });
  await bob.create({ id: 'a', content: { by: 'bob' } });
  for (const other of [cat, root]) {
    expect([await other.get({ id: 'a' }), await other.mGet({ ids: ['a'] })]).toEqual([null, []]);
    expect(await other.search()).toMatchObject({ nodes: [], totalCount: 0 });
    expect(await outcome(other.update({ id: 'a', content: {} }))).toBe('NOT_FOUND');
    expect(await other.deleteByQuery({ filter: {} })).toEqual([]);
  }
  await bob.updateByQuery({ filter: {}, content: { seen: true } });
  await bob.delete({ id: 'a' });
  expect(await ann.get({ id: 'a' })).toMatchObject({ content: { by: 'ann' }, version: 1 });
  expect(await grants()).toEqual(['/app/notes/a read account:cat']);

  expect(await outcome(anonymous.create({ content: {} }))).toBe('UNAUTHENTICATED');
  expect(await outcome(anonymous.search())).toBe('UNAUTHENTICATED');
  expect(await outcome(ann.update({ id: 'a', permissions: { read: ['account:bob'] } }))).toBe(
    'BAD_USER_INPUT',
  );
});

it("deletes a user's documents with them, so that a namesake finds none", async () => {
  const { ann, bob, server } = await guardedServer('PRIVATE');
  for (const user of [ann, bob]) await user.create({ id: 'a', content: {} });
  await ann.update({ id: 'a', content: { n: 1 } });
  await server.admin.run('mutation { deleteUser(id: "ann") }');
  await server.admin.load({ users: { ann: userOf('ann', ['member']) } });
  expect([await at(await server.login('ann')).count(), await bob.count()]).toEqual([0, 1]);
});
