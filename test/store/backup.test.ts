import { readdirSync, readFileSync, statSync, symlinkSync, writeFileSync } from 'node:fs';
import { dirname } from 'node:path';
import { expect, test } from 'vitest';
import { backUpDatabase, restoreDatabase } from '../../src/store/backup.js';
import { addGroup, groupIds, newUrl, open } from './fixtures.js';

async function backedUp() {
  const [url, target] = [await newUrl('sqlite'), await newUrl('sqlite')];
  const file = (await newUrl('sqlite')).slice(5);
  const store = await open(url);
  await addGroup(store, 'saved');
  await store.write(async (db) => {
    await db.group.create({ data: { id: 'later' } });
    await backUpDatabase(url, file);
  });
  return { url, target, file, store };
}

test('a backup taken during a write holds what was committed, privately, and is never overwritten', async () => {
  const { url, target, file } = await backedUp();
  expect(statSync(file).mode & 0o777).toBe(0o600);
  expect(readdirSync(dirname(file))).toEqual(['grantor.db']);
  await expect(backUpDatabase(url, file)).rejects.toMatchObject({ id: 'store.file.exists' });
  await restoreDatabase(file, target);
  expect(await groupIds(await open(target))).toEqual(['saved']);
});

test('a restore replaces a database only by force, and never one in use', async () => {
  const { url, target, file, store } = await backedUp();
  await expect(restoreDatabase(file, url, { force: true })).rejects.toMatchObject({
    id: 'store.restore.in_use',
  });
  expect(await groupIds(store)).toEqual(['later', 'saved']);
  writeFileSync(target.slice(5), 'a damaged database');
  await expect(restoreDatabase(file, target)).rejects.toMatchObject({ id: 'store.file.exists' });
  await restoreDatabase(file, target, { force: true });
  expect(await groupIds(await open(target))).toEqual(['saved']);
});

test('a damaged or foreign backup is refused, and leaves nothing behind', async () => {
  const { target, file } = await backedUp();
  const whole = readFileSync(file);
  for (const bytes of [
    whole.subarray(0, whole.length / 2),
    Buffer.from(whole).fill(7, 8192, 12_288),
    'text',
    '',
  ]) {
    writeFileSync(file, bytes);
    await expect(restoreDatabase(file, target)).rejects.toThrow(/Cannot restore .*(damaged|malformed|not a)/);
    expect(readdirSync(dirname(target.slice(5)))).toEqual([]);
  }
});

test('a restore through a link replaces the database behind it', async () => {
  const { target, file } = await backedUp();
  writeFileSync(target.slice(5), 'a damaged database');
  const link = await newUrl('sqlite');
  symlinkSync(target.slice(5), link.slice(5));
  await restoreDatabase(file, link, { force: true });
  expect(await groupIds(await open(target))).toEqual(['saved']);
});
