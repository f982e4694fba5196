import { identifier } from '../insert-many.js';
import {
  type AppliedMigration,
  MIGRATIONS_TABLE,
  type Migration,
  migrationScript,
  pendingMigrations,
  SELECT_APPLIED,
} from '../migrations.js';
import { Client } from './client.js';
import type { Settings } from './settings.js';

/** A migration may rewrite a large table, and the other nodes wait for it. */
const MIGRATION_TIMEOUT_MS = 3_600_000;

/** Brings the tables up to date, and returns the schema that they are in. */
export async function migratePostgresql(settings: Settings, known: Migration[]): Promise<string> {
  const client = new Client({ ...settings.client, query_timeout: settings.queryTimeoutMs });
  const patiently = (text: string, values?: string[]) =>
    client.query({ text, values, ...{ query_timeout: MIGRATION_TIMEOUT_MS } });
  try {
    await client.connect();
    await client.query(`BEGIN ISOLATION LEVEL READ COMMITTED;
      SET LOCAL idle_in_transaction_session_timeout = ${settings.idleTransactionTimeoutMs}`);
    const schema = await chooseSchema(client, settings);
    await patiently('SELECT pg_advisory_xact_lock(hashtext($1), hashtext($2))', [MIGRATIONS_TABLE, schema]);
    const pending = pendingMigrations(known, await appliedMigrations(client, schema));
    if (pending.length > 0) {
      await createSchema(client, schema);
      await patiently(`SET LOCAL search_path = ${identifier(schema)};\n${migrationScript(pending)}`);
    }
    await client.query('COMMIT');
    return schema;
  } finally {
    await client.end();
  }
}

async function chooseSchema(client: Client, settings: Settings): Promise<string> {
  const { rows } = await client.query<{ schema: string | null; encoding: string }>(
    `SELECT current_schema() AS schema, current_setting('server_encoding') AS encoding`,
  );
  const encoding = rows[0]?.encoding;
  if (encoding !== 'UTF8') throw new Error(`its encoding is ${encoding}, and Grantor needs UTF8`);
  return settings.schema ?? rows[0]?.schema ?? 'public';
}

async function appliedMigrations(client: Client, schema: string): Promise<AppliedMigration[]> {
  const exists = 'SELECT 1 FROM pg_tables WHERE schemaname = $1 AND tablename = $2';
  if ((await client.query(exists, [schema, MIGRATIONS_TABLE])).rowCount === 0) return [];
  // Setting the path again drops what this connection remembers of a schema that did not exist yet.
  await client.query(`SET LOCAL search_path = ${identifier(schema)}`);
  return (await client.query<AppliedMigration>(SELECT_APPLIED)).rows;
}

/** IF NOT EXISTS would demand the right to create schemas even when there is nothing to create. */
async function createSchema(client: Client, schema: string): Promise<void> {
  const { rowCount } = await client.query('SELECT 1 FROM pg_namespace WHERE nspname = $1', [schema]);
  if (rowCount === 0) await client.query(`CREATE SCHEMA ${identifier(schema)}`);
}
