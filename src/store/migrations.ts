import { createHash } from 'node:crypto';
import { readdirSync, readFileSync } from 'node:fs';
import { GrantorError, quote } from '../engine/errors.js';
import type { Dialect } from './store.js';

export interface AppliedMigration {
  name: string;
  checksum: string;
}

export interface Migration extends AppliedMigration {
  sql: string;
}

export const MIGRATIONS_TABLE = '_grantor_migrations';
export const SELECT_APPLIED = `SELECT name, checksum FROM ${MIGRATIONS_TABLE} ORDER BY name`;

export function readMigrations(dialect: Dialect): Migration[] {
  // src/store and dist/store are equally deep.
  const folder = new URL(`../../prisma/migrations/${dialect}/`, import.meta.url);
  const files = readdirSync(folder).filter((file) => /^\w+\.sql$/.test(file));
  return files.sort().map((file) => {
    const sql = readFileSync(new URL(file, folder), 'utf8').replaceAll('\r\n', '\n');
    return {
      name: file.slice(0, -'.sql'.length),
      checksum: createHash('sha256').update(sql).digest('hex'),
      sql,
    };
  });
}

/** The migrations that a database lacks. Throws if it has one that this release does not. */
export function pendingMigrations(known: Migration[], applied: AppliedMigration[]): Migration[] {
  for (const [position, { name, checksum }] of applied.entries()) {
    const expected = known[position];
    if (expected?.name !== name) {
      const message = `The database is from a newer release of Grantor (it has the migration ${quote(name)}). It was left untouched; upgrade Grantor to open it.`;
      throw new GrantorError('CONFLICT', 'store.format.newer', message);
    }
    if (expected.checksum !== checksum) {
      const message = `The database was made by a build of Grantor whose migration ${quote(name)} differs from this one's. It was left untouched.`;
      throw new GrantorError('CONFLICT', 'store.format.different', message);
    }
  }
  return known.slice(applied.length);
}

/** Applies and records migrations. Run it in one transaction, under a lock. */
export function migrationScript(pending: Migration[]): string {
  return [
    `CREATE TABLE IF NOT EXISTS ${MIGRATIONS_TABLE} (name TEXT NOT NULL PRIMARY KEY, checksum TEXT NOT NULL);`,
    ...pending.flatMap(({ name, checksum, sql }) => [
      sql,
      `INSERT INTO ${MIGRATIONS_TABLE} (name, checksum) VALUES ('${name}', '${checksum}');`,
    ]),
    'INSERT INTO "State" ("id", "revision", "prunedThrough") VALUES (1, 0, 0) ON CONFLICT DO NOTHING;',
  ].join('\n');
}
