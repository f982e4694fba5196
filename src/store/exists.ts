import { statSync } from 'node:fs';
import { GrantorError } from '../engine/errors.js';
import { cannotOpen } from './failures.js';
import { type Location, parseLocation } from './location.js';
import { MIGRATIONS_TABLE } from './migrations.js';

/** Refuses a URL at which `openStore` would create a database, or add tables to another program's. */
export async function requireExistingDatabase(url: string): Promise<void> {
  const location = parseLocation(url);
  const found = await holdsOurTables(location).catch((error: unknown) => {
    throw cannotOpen(location, error);
  });
  if (found) return;
  const where = location.kind === 'file' ? location.path : 'that URL';
  const message = `There is no Grantor database at ${where}. Check --database-url or DATABASE_URL.`;
  throw new GrantorError('NOT_FOUND', 'store.database.not_found', message);
}

async function holdsOurTables(location: Location): Promise<boolean> {
  if (location.kind === 'memory') return false;
  return location.kind === 'file' ? inSqlite(location.path) : inPostgresql(location.url);
}

async function inSqlite(path: string): Promise<boolean> {
  if (!statSync(path, { throwIfNoEntry: false })?.isFile()) return false;
  const { openDatabase } = await import('./sqlite/database.js');
  const { appliedMigrations } = await import('./sqlite/migrate.js');
  const database = openDatabase(path);
  try {
    return appliedMigrations(database).length > 0;
  } finally {
    database.close();
  }
}

async function inPostgresql(url: URL): Promise<boolean> {
  const { Client } = await import('./postgresql/client.js');
  const { readSettings } = await import('./postgresql/settings.js');
  const settings = readSettings(url);
  const client = new Client({ ...settings.client, query_timeout: settings.queryTimeoutMs });
  try {
    await client.connect();
    const { rowCount } = await client.query(
      'SELECT 1 FROM pg_tables WHERE schemaname = COALESCE($1, current_schema()) AND tablename = $2',
      [settings.schema ?? null, MIGRATIONS_TABLE],
    );
    return rowCount === 1;
  } finally {
    await client.end();
  }
}
