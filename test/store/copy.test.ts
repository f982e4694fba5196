import { expect, test } from 'vitest';
import { copyDatabase } from '../../src/store/copy.js';
import { insertMany } from '../../src/store/insert-many.js';
import type { Store } from '../../src/store/store.js';
import { addGroup, groupIds, newUrl, open, user } from './fixtures.js';

async function filledStore(): Promise<Store> {
  const store = await open('memory:');
  const users = Array.from({ length: 600 }, (_, n) => ({ ...user(`u${n}`), disabled: n % 2 === 0 }));
  const grants = users.map(({ id }) => ({
    object: '/a',
    parent: '/',
    name: 'a',
    permission: 'read',
    principal: `account:${id}`,
    userId: id,
  }));
  await store.write(async (db) => {
    await insertMany(db, 'sqlite', 'User', users);
    await insertMany(db, 'sqlite', 'Grant', grants);
    await db.state.updateMany({ data: { revision: 2 ** 40, prunedThrough: 3 } });
  });
  return store;
}

function contents({ db }: Store): Promise<unknown> {
  return Promise.all([
    db.user.findMany({ orderBy: { id: 'asc' } }),
    db.grant.findMany({ orderBy: { principal: 'asc' } }),
    db.state.findMany(),
  ]);
}

test('a copy there and back loses nothing', async () => {
  const [source, middle, back] = [await filledStore(), await open(await newUrl()), await open('memory:')];
  const progress: string[] = [];
  expect(await copyDatabase(source, middle, ({ table, rows }) => progress.push(`${table} ${rows}`))).toBe(
    1201,
  );
  await copyDatabase(middle, back);
  expect(progress).toEqual(['State 1', 'User 500', 'User 600', 'Grant 500', 'Grant 600']);
  for (const copy of [middle, back]) expect(await contents(copy)).toEqual(await contents(source));
});

test('a copy that fails leaves the target empty, and a used target is refused', async () => {
  const [source, target] = [await filledStore(), await open(await newUrl())];
  const empty = await contents(target);
  const failing = copyDatabase(source, target, ({ table }) => {
    if (table === 'Grant') throw new Error('stopped');
  });
  await expect(failing).rejects.toThrow('stopped');
  expect(await contents(target)).toEqual(empty);
  await addGroup(target, 'a');
  await expect(copyDatabase(source, target)).rejects.toMatchObject({ id: 'store.copy.not_empty' });
  expect(await groupIds(target)).toEqual(['a']);
});
