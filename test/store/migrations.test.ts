import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { diffModels, readModels } from '../../scripts/schema-engine.js';
import { readMigrations } from '../../src/store/migrations.js';
import { openStore } from '../../src/store/open.js';
import type { Store } from '../../src/store/store.js';
import { tablesInOrder } from '../../src/store/tables.js';
import { testDialect } from '../support/database.js';
import { addGroup, groupIds, newUrl, open } from './fixtures.js';

const STRUCTURE = {
  sqlite: [
    `SELECT m.name, c.name AS col, c.type, c."notnull", c.dflt_value, c.pk FROM sqlite_master m, pragma_table_info(m.name) c`,
    `SELECT m.name, k."table", k."from", k."to", k.on_delete FROM sqlite_master m, pragma_foreign_key_list(m.name) k`,
    `SELECT name, sql FROM sqlite_master WHERE type = 'index'`,
  ],
  postgresql: [
    `SELECT concat_ws(' ', table_name, column_name, data_type, is_nullable, column_default, collation_name) AS line
     FROM information_schema.columns WHERE table_schema = current_schema()`,
    `SELECT conname || pg_get_constraintdef(oid) AS line FROM pg_constraint WHERE connamespace = current_schema()::regnamespace`,
    `SELECT replace(indexdef, schemaname, '') AS line FROM pg_indexes WHERE schemaname = current_schema()`,
  ],
};

async function structureOf(store: Store): Promise<string[]> {
  const parts = await Promise.all(
    STRUCTURE[testDialect].map((sql) => store.db.$queryRawUnsafe<object[]>(sql)),
  );
  return parts.flatMap((rows) => rows.map((row) => Object.values(row).join(' '))).sort();
}

test('the migrations make the tables that the models describe (if not: npm run migration)', async () => {
  const store = await open(await newUrl());
  const migrated = await structureOf(store);
  const fromModels = await diffModels(testDialect, '', readModels());
  await store.write(async (db) => {
    for (const { name } of tablesInOrder().reverse())
      await db.$executeRawUnsafe(`DROP TABLE IF EXISTS "${name}"`);
    for (const sql of fromModels.split(';').filter((sql) => sql.trim())) await db.$executeRawUnsafe(sql);
  });
  expect(migrated.length).toBeGreaterThan(100);
  expect(migrated).toEqual(await structureOf(store));
  if (testDialect === 'postgresql')
    expect(migrated.filter((line) => /^[A-Z].* text (YES|NO)$/.test(line))).toEqual([]);
});

test('stores that open together migrate once', async () => {
  const url = await newUrl();
  for (const store of await Promise.all([open(url), open(url), open(url)])) {
    expect(await store.db.$queryRaw`SELECT name FROM _grantor_migrations`).toHaveLength(
      readMigrations(testDialect).length,
    );
    expect(await store.db.state.count()).toBe(1);
  }
});

test.each([
  ['store.format.newer', `INSERT INTO _grantor_migrations VALUES ('9999_future', '')`],
  ['store.format.different', `UPDATE _grantor_migrations SET checksum = ''`],
])('a database of another release is refused untouched: %s', async (id, sql) => {
  const url = await newUrl();
  const store = await open(url);
  await addGroup(store, 'a');
  await store.write((db) => db.$executeRawUnsafe(sql));
  const contents = async () => [
    await groupIds(store),
    await store.db.$queryRaw`SELECT * FROM _grantor_migrations`,
    ...(testDialect === 'sqlite' ? [readFileSync(`${url.slice(5)}-wal`, 'base64')] : []),
  ];
  const before = await contents();
  await expect(openStore(url)).rejects.toMatchObject({ id });
  expect(await contents()).toEqual(before);
});
