import {
  type AppliedMigration,
  MIGRATIONS_TABLE,
  type Migration,
  migrationScript,
  pendingMigrations,
  SELECT_APPLIED,
} from '../migrations.js';
import { type Database, execWhenFree, rollBack } from './database.js';

export function appliedMigrations(database: Database): AppliedMigration[] {
  const tables = database.prepare('SELECT 1 FROM sqlite_master WHERE name = ?').all(MIGRATIONS_TABLE);
  return tables.length === 0 ? [] : (database.prepare(SELECT_APPLIED).all() as AppliedMigration[]);
}

export async function migrateSqlite(database: Database, known: Migration[]): Promise<void> {
  // First, so that not even the journal mode of a refused database changes.
  const upToDate = pendingMigrations(known, appliedMigrations(database)).length === 0;
  await execWhenFree(database, 'PRAGMA journal_mode = WAL');
  if (upToDate) return;

  // SQLite alters a table by copying and dropping it, and with foreign keys on the drop would cascade.
  database.exec('PRAGMA foreign_keys = OFF');
  try {
    await execWhenFree(database, 'BEGIN IMMEDIATE');
    database.exec(migrationScript(pendingMigrations(known, appliedMigrations(database))));
    if (hasBrokenReferences(database)) throw new Error('a migration would leave broken references');
    database.exec('COMMIT');
  } finally {
    rollBack(database);
    database.exec('PRAGMA foreign_keys = ON');
  }
}

export function hasBrokenReferences(database: Database): boolean {
  return database.prepare('PRAGMA foreign_key_check').all().length > 0;
}
