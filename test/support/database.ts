import { randomBytes } from 'node:crypto';
import { mkdtemp, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import type { Dialect } from '../../src/store/store.js';

export interface TestDatabase {
  url: string;
  drop(): Promise<void>;
}

export const testDialect: Dialect = process.env.TEST_DATABASE === 'postgresql' ? 'postgresql' : 'sqlite';

const serverUrl = process.env.TEST_DATABASE_URL ?? 'postgres://postgres@127.0.0.1:5432/postgres';

/** An empty database of its own. A persistent one outlives its store, and several stores can share it. */
export async function createTestDatabase(
  options: { persistent?: boolean; dialect?: Dialect } = {},
): Promise<TestDatabase> {
  if ((options.dialect ?? testDialect) === 'postgresql') return createSchema();
  if (!options.persistent) return { url: 'memory:', drop: async () => {} };
  const folder = await mkdtemp(join(tmpdir(), 'grantor-test-'));
  return {
    url: `file:${join(folder, 'grantor.db')}`,
    drop: () => rm(folder, { recursive: true, force: true }),
  };
}

/** The store creates the schema when it first opens. */
function createSchema(): TestDatabase {
  const schema = `grantor_test_${randomBytes(8).toString('hex')}`;
  const url = new URL(serverUrl);
  url.searchParams.set('schema', schema);
  return {
    url: url.href,
    async drop() {
      const { Client } = await import('../../src/store/postgresql/client.js');
      const client = new Client({ connectionString: serverUrl });
      await client.connect();
      await client.query(`DROP SCHEMA IF EXISTS ${schema} CASCADE`).finally(() => client.end());
    },
  };
}
