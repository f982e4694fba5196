// Prisma's schema engine in its WebAssembly build, which needs no download.
import { readdirSync, readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname, join } from 'node:path';
import { PrismaLibSql } from '@prisma/adapter-libsql';
import {
  bindMigrationAwareSqlAdapterFactory,
  ColumnTypeEnum,
  type SqlDriverAdapter,
  type SqlMigrationAwareDriverAdapterFactory,
} from '@prisma/driver-adapter-utils';
import type { DiffTarget } from '@prisma/schema-engine-wasm';
import * as bindings from '@prisma/schema-engine-wasm/schema_engine_bg';
import type { Dialect } from '../src/store/store.js';

// Node 20 cannot import a .wasm file, as the package's entry point does.
const folder = dirname(createRequire(import.meta.url).resolve('@prisma/schema-engine-wasm'));
const { instance } = await WebAssembly.instantiate(readFileSync(join(folder, 'schema_engine_bg.wasm')), {
  './schema_engine_bg.js': bindings,
});
bindings.__wbg_set_wasm(instance.exports);
(instance.exports.__wbindgen_start as () => void)();

export function readModels(): string {
  const models = new URL('../prisma/models/', import.meta.url);
  const files = readdirSync(models).filter((file) => file.endsWith('.prisma'));
  return files
    .sort()
    .map((file) => readFileSync(new URL(file, models), 'utf8'))
    .join('\n');
}

/** The SQL that leads from one state of the models to another; empty if they need the same tables. */
export async function diffModels(dialect: Dialect, from: string, to: string): Promise<string> {
  const schema = (models: string): string => `datasource db {\n  provider = "${dialect}"\n}\n${models}`;
  const target = (models: string): DiffTarget => ({
    tag: 'schemaDatamodel',
    files: [{ path: 'schema.prisma', content: schema(models) }],
  });
  const engine = await bindings.SchemaEngine.new(
    { datamodels: [['schema.prisma', schema(to)]] },
    () => {},
    bindMigrationAwareSqlAdapterFactory(
      dialect === 'sqlite' ? new PrismaLibSql({ url: ':memory:' }) : offlinePostgresql(),
    ),
  );
  const { stdout } = await engine.diff({
    from: target(from),
    to: target(to),
    script: true,
    exitCode: null,
    filters: { externalTables: [], externalEnums: [] },
  });
  const sql = (stdout ?? '').replace('-- This is an empty migration.', '').trim();
  // Byte order, as on SQLite, whatever the server's locale.
  return dialect === 'postgresql' ? sql.replace(/(" |DATA TYPE )\s*TEXT\b/g, '$1TEXT COLLATE "C"') : sql;
}

/** Comparing models reads no database, but the engine first asks one for its schema and version. */
function offlinePostgresql(): SqlMigrationAwareDriverAdapterFactory {
  const identity = { provider: 'postgres', adapterName: 'offline' } as const;
  const refuse = (): Promise<never> => Promise.reject(new Error('Comparing models needs no database.'));
  const connect = async (): Promise<SqlDriverAdapter> => ({
    ...identity,
    queryRaw: async () => ({
      columnNames: ['exists', 'version', 'numeric_version'],
      columnTypes: [ColumnTypeEnum.Boolean, ColumnTypeEnum.Text, ColumnTypeEnum.Int32],
      rows: [[true, 'PostgreSQL 15.0', 150_000]],
    }),
    executeRaw: refuse,
    executeScript: refuse,
    startTransaction: refuse,
    dispose: async () => {},
  });
  return { ...identity, connect, connectToShadowDb: refuse };
}
