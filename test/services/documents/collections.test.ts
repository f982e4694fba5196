import { expect, it } from 'vitest';
import { roleOf, userOf } from '../../support/server.js';
import { guardedServer, outcome } from './support.js';

const LISTS = '{ collections { nodes { id } totalCount } indexes { nodes { name } } }';

it.each(['PRIVATE', 'SHARED', 'RULES'])(
  'keeps the guard %s from those who only manage collections',
  async (guard) => {
    const { ann, root } = await guardedServer(guard);
    for (const attempt of [
      () => ann.setGuard({ guard: 'ROLES' }),
      () => ann.deleteCollection(),
      () => ann.truncate(),
      () => ann.createCollection({ collection: 'new', guard }),
    ]) {
      await expect(attempt()).rejects.toThrow('You do not have the right security:setCollectionGuard.');
    }
    expect(await outcome(ann.createCollection())).toBe('CONFLICT');
    expect((await root.describe()).guard).toBe(guard);
    expect(await root.deleteCollection()).toBe('app/notes');
  },
);

it('creates, empties and deletes a plain collection, and logs the collection but no content', async () => {
  const { ann, server } = await guardedServer('ROLES');
  const drafts = { collection: 'drafts' };
  expect(await ann.createCollection(drafts)).toEqual({
    id: 'app/drafts',
    guard: 'ROLES',
    schema: null,
    version: 1,
  });
  await ann.create({ id: 'kept', content: {} });
  await ann.create({ ...drafts, content: { text: 'unlogged' } });
  expect(await ann.truncate(drafts)).toBe(1);
  await ann.create({ ...drafts, content: {} });
  await ann.deleteCollection(drafts);
  expect([await ann.count(drafts), await ann.count()]).toEqual([0, 1]);
  expect(await outcome(ann.deleteCollection(drafts))).toBe('NOT_FOUND');

  const log = await server.core.store.db.change.findMany({
    where: { actorId: 'ann', kind: { not: 'session' } },
  });
  expect(log.map(({ action, subjectId }) => `${action} ${subjectId}`).sort()).toEqual([
    'collection:create app/drafts',
    'collection:delete app/drafts',
  ]);
});

it('changes a guard to or from PRIVATE only while the collection is empty', async () => {
  const { ann, bob, root, server } = await guardedServer('ROLES');
  await ann.create({ content: {} });
  await expect(root.setGuard({ guard: 'PRIVATE' })).rejects.toThrow('its documents have no owner');
  await root.truncate();
  expect(await outcome(root.setGuard({ guard: 'PRIVATE', expectedVersion: 7 }))).toBe('CONFLICT');
  await root.setGuard({ guard: 'PRIVATE', expectedVersion: 1 });

  for (const user of [ann, bob]) await user.create({ id: 'a', content: {} });
  expect(await outcome(root.setGuard({ guard: 'SHARED' }))).toBe('BAD_USER_INPUT');
  const { message } = await server.admin.refusedLoad({ collections: { app: { notes: { guard: 'ROLES' } } } });
  expect(message).toContain('collections.app.notes.guard: The guard cannot go from PRIVATE to ROLES');
  expect(await root.truncate()).toBe(2);
  expect((await root.setGuard({ guard: 'SHARED' })).guard).toBe('SHARED');
});

it('lists only the collections and indexes that the caller may use', async () => {
  const { server } = await guardedServer('ROLES');
  const restrictedTo = [{ index: 'app', collections: ['notes', 'mine', 'theirs', 'ruled'] }];
  await server.admin.load({
    roles: { lister: roleOf('collection:list', 'index:list'), reader: roleOf('document:get') },
    profiles: {
      tenant: { policies: [{ roleId: 'data', restrictedTo }] },
      reader: { policies: [{ roleId: 'lister' }, { roleId: 'reader', restrictedTo: [{ index: 'hr' }] }] },
    },
    users: { tenant: userOf('tenant', ['tenant']), reader: userOf('reader', ['reader']) },
    collections: {
      app: {
        mine: { guard: 'SHARED' },
        theirs: { guard: 'SHARED' },
        ruled: { guard: 'RULES' },
        x: { guard: 'ROLES' },
      },
      hr: { pay: { guard: 'PRIVATE' } },
    },
    objects: { '/app/mine/a': { read: ['account:tenant'] } },
  });
  const listed = async (client) => {
    const { collections, indexes } = await client.run(LISTS);
    expect(collections.totalCount).toBe(collections.nodes.length);
    return [...indexes.nodes.map(({ name }) => name), ...collections.nodes.map(({ id }) => id)];
  };
  expect(await listed(await server.login('tenant'))).toEqual(['app', 'app/mine', 'app/notes']);
  expect(await listed(await server.login('reader'))).toEqual(['hr', 'hr/pay']);
  expect(await listed(server.anonymous)).toEqual(['app', 'app/notes', 'app/x']);
  expect(await listed(server.admin)).toHaveLength(8);

  const PAGE =
    'query($after: String) { collections(index: "app", first: 3, after: $after) { nodes { name } pageInfo { endCursor } } }';
  const after = (await server.admin.run(PAGE)).collections.pageInfo.endCursor;
  expect((await server.admin.run(PAGE, { after })).collections.nodes).toEqual([
    { name: 'theirs' },
    { name: 'x' },
  ]);
});
