import { expect, it } from 'vitest';
import { guardedServer, idsOf, outcome } from './support.js';

const [ANN, BOB, CAT] = ['account:ann', 'account:bob', 'account:cat'];

const sharedServer = (grants: object, config = {}) =>
  guardedServer('SHARED', { objects: { '/app/notes': grants } }, config);

it('makes the creator a writer, who may share, and nobody else', async () => {
  const { ann, bob, cat, root } = await sharedServer({ create: [ANN] });
  expect(await outcome(bob.create({ content: {} }))).toBe('FORBIDDEN');
  const created = await ann.create({ id: 'a', content: { n: 1 }, permissions: { read: [BOB] } });
  expect(created.permissions).toEqual({ read: [BOB], write: [ANN] });
  expect(await bob.get({ id: 'a' })).toMatchObject({ content: { n: 1 }, permissions: null });
  for (const attempt of [
    () => bob.update({ id: 'a', permissions: { write: [BOB] } }),
    () => bob.replace({ id: 'a', content: {} }),
    () => bob.createOrReplace({ id: 'a', content: {} }),
    () => bob.delete({ id: 'a' }),
    () => bob.deleteByQuery({ filter: {} }),
    () => cat.get({ id: 'a' }),
    () => root.get({ id: 'a' }),
  ]) {
    expect(await outcome(attempt())).toBe('FORBIDDEN');
  }
});

it('patches named lists, replaces all on a replace, and keeps the writer', async () => {
  const { ann } = await sharedServer({ create: [ANN] });
  await ann.create({ id: 'a', content: {}, permissions: { write: [CAT] } });
  const after = async (change, permissions) =>
    (await change({ id: 'a', content: {}, permissions })).permissions;
  for (const nobody of [[], null]) {
    expect(await after(ann.update, { read: [BOB] })).toEqual({ read: [BOB], write: [ANN, CAT] });
    expect(await after(ann.update, { read: nobody })).toEqual({ write: [ANN, CAT] });
  }
  expect(await after(ann.replace, {})).toEqual({ write: [ANN, CAT] });
  expect(await after(ann.createOrReplace, { read: [BOB] })).toEqual({ read: [BOB], write: [ANN] });
  expect(await after(ann.update, { write: [] })).toEqual({ read: [BOB], write: [ANN] });
});

it('writes nothing when the permissions are wrong, or auth:share is lacking', async () => {
  const { ann, server } = await sharedServer({ create: [ANN] });
  for (const permissions of [{ raed: [BOB] }, { read: ['bob'] }, { read: ['account:nobody'] }, [BOB]]) {
    await expect(ann.create({ content: {}, permissions })).rejects.toThrow(/^permissions/);
  }
  await server.admin.load({ profiles: { member: { policies: [{ roleId: 'data' }] } } });
  await expect(ann.create({ content: {}, permissions: { read: [BOB] } })).rejects.toThrow('auth:share');
  expect(await server.core.store.db.document.count()).toBe(0);
  expect((await ann.create({ content: {} })).permissions).toEqual({ write: [ANN] });
});

it('shows a condition on auth:share the path and the permissions', async () => {
  const { ann, server } = await sharedServer({ create: [ANN] });
  const test = `const { resource, body } = $request.input;
    return resource._id === '/app/notes/a' && !body.read.includes('system.Everyone')`;
  await server.admin.load({
    roles: { default: { controllers: { auth: { actions: { share: { test } } } } } },
  });
  const sharing = (id, reader) => outcome(ann.create({ id, content: {}, permissions: { read: [reader] } }));
  expect(await sharing('a', 'system.Everyone')).toBe('FORBIDDEN');
  expect(await sharing('b', BOB)).toBe('FORBIDDEN');
  expect(await sharing('a', BOB)).toBe('ok');
});

it('adds an editor to the write list, but no anonymous one, and none when that is turned off', async () => {
  const on = await sharedServer({ create: ['system.Everyone'], write: [BOB] });
  await on.anonymous.create({ id: 'a', content: {} });
  expect(await outcome(on.anonymous.get({ id: 'a' }))).toBe('UNAUTHENTICATED');
  await on.bob.updateByQuery({ filter: {}, content: { n: 1 } });
  expect((await on.bob.get({ id: 'a' })).permissions).toEqual({ write: [BOB] });

  const off = await sharedServer({ create: [ANN] }, { documents: { writerJoins: false } });
  await off.ann.create({ id: 'a', content: {} });
  expect(await outcome(off.ann.get({ id: 'a' }))).toBe('FORBIDDEN');
});

it('tells a reader of the collection what is missing, and a stranger nothing', async () => {
  const { ann, bob, cat } = await sharedServer({ create: [ANN], read: [BOB] });
  const answers = (user) =>
    Promise.all(
      [
        user.get({ id: 'a' }),
        user.mGet({ ids: ['a'] }),
        user.update({ id: 'a', content: {}, expectedVersion: 9 }),
        user.replace({ id: 'a', content: {} }),
        user.createOrReplace({ id: 'a', content: {} }),
        user.create({ id: 'a', content: {} }),
        user.delete({ id: 'a', expectedVersion: 9 }),
      ].map((answer) => answer.catch(({ code, id, message }) => [code, id, message])),
    );
  expect(await bob.get({ id: 'a' })).toBeNull();
  expect(await outcome(bob.update({ id: 'a', content: {} }))).toBe('NOT_FOUND');
  expect(await outcome(ann.get({ id: 'a' }))).toBe('FORBIDDEN');

  const whileMissing = await answers(cat);
  await ann.create({ id: 'a', content: {} });
  expect(await answers(cat)).toEqual(whileMissing);
  expect(whileMissing.map(([code]) => code ?? 'none')).toEqual([
    'FORBIDDEN',
    'none',
    ...Array(5).fill('FORBIDDEN'),
  ]);
});

it('shows a holder of create the collection and an empty list, but no document of another', async () => {
  const { ann, bob, cat } = await sharedServer({ create: [ANN, BOB] });
  await ann.create({ id: 'a', content: {} });
  expect((await bob.describe()).guard).toBe('SHARED');
  expect(await bob.search()).toMatchObject({ nodes: [], totalCount: 0 });
  expect(await bob.deleteByQuery({ filter: {} })).toEqual([]);
  expect(await outcome(bob.get({ id: 'a' }))).toBe('FORBIDDEN');
  expect(await outcome(bob.createOrReplace({ id: 'a', content: {} }))).toBe('FORBIDDEN');
  expect(await outcome(bob.create({ id: 'a', content: {} }))).toBe('CONFLICT');
  expect(await outcome(bob.setSchema({ schema: {} }))).toBe('FORBIDDEN');
  for (const attempt of [cat.describe, cat.search, cat.count])
    expect(await outcome(attempt())).toBe('FORBIDDEN');
});

it('lets no creator take over a group, or objects, at the path of a new document', async () => {
  const { ann, bob } = await guardedServer('SHARED', {
    groups: { '/app/notes/team': [CAT] },
    objects: { '/app/notes': { create: [ANN], write: [BOB] }, '/app/notes/folder/file': { read: [CAT] } },
  });
  for (const id of ['team', 'folder']) {
    expect(await outcome(ann.createOrReplace({ id, content: {} }))).toBe('FORBIDDEN');
    expect(await outcome(bob.create({ id, content: {} }))).toBe('ok');
  }
});

it('removes the grants of what is deleted, and only those', async () => {
  const { ann, bob, root, grants } = await sharedServer({ create: [ANN] });
  for (const id of ['a', 'a0', 'b', 'c']) await ann.create({ id, content: {}, permissions: { read: [BOB] } });
  expect(await ann.deleteByQuery({ filter: {}, first: 1 })).toEqual(['a']);
  await ann.delete({ id: 'b' });
  for (const id of ['a', 'b']) await ann.create({ id, content: {} });
  expect(await bob.ids()).toEqual(['a0', 'c']);
  expect(idsOf(await bob.mGet({ ids: ['c', 'b', 'a0'] }))).toEqual(['c', 'a0']);

  await root.truncate();
  expect(await grants()).toEqual([`/app/notes create ${ANN}`]);
  await ann.create({ content: {} });
  await root.deleteCollection();
  expect(await grants()).toEqual([]);
});

it('lets only a writer create a document at a path that has grants already', async () => {
  const { ann, bob, grants } = await guardedServer('SHARED', {
    objects: {
      '/app/notes': { create: ['system.Authenticated'] },
      '/app/notes/b': { write: ['account:bob'] },
    },
  });
  const document = { id: 'b', content: {}, permissions: { write: [] } };
  for (const attempt of [ann.create, ann.createOrReplace])
    expect(await outcome(attempt(document))).toBe('FORBIDDEN');
  expect(await grants()).toContain('/app/notes/b write account:bob');
  expect(await outcome(bob.create(document))).toBe('ok');
});
