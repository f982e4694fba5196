import { chunks } from './chunks.js';
import type { Prisma } from './generated/sqlite/client.js';
import type { Db, Dialect } from './store.js';

export type Row = Record<string, string | number | bigint | boolean | Date | null>;

const PARAMETERS_PER_STATEMENT = 4000;

/**
 * Like `createMany`, and many times faster. Call it inside `write`, as it may take several statements.
 * A column that only some rows have is null in the others.
 */
export async function insertMany(
  db: Db,
  dialect: Dialect,
  table: Prisma.ModelName,
  rows: readonly Row[],
): Promise<void> {
  if (rows.length === 0) return;
  const columns = columnsOf(rows);
  const head = `INSERT INTO ${identifier(table)} (${columns.map(identifier).join(',')}) VALUES `;
  for (const chunk of chunks(rows, Math.floor(PARAMETERS_PER_STATEMENT / columns.length))) {
    const values = chunk.flatMap((row) => columns.map((column) => row[column] ?? null));
    await db.$executeRawUnsafe(head + placeholders(dialect, chunk.length, columns.length), ...values);
  }
}

export function identifier(name: string): string {
  return `"${name.replaceAll('"', '""')}"`;
}

/** `rows` lists of `width` parameters each: `(?,?),(?,?)`. */
export function placeholders(dialect: Dialect, rows: number, width: number): string {
  let position = 0;
  const next = (): string => (dialect === 'sqlite' ? '?' : `$${++position}`);
  return Array.from({ length: rows }, () => `(${Array.from({ length: width }, next).join(',')})`).join(',');
}

function columnsOf(rows: readonly Row[]): string[] {
  const columns = new Set<string>();
  for (const row of rows) for (const column of Object.keys(row)) columns.add(column);
  return [...columns];
}
