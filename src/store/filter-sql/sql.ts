import { empty, join as joinValues, raw, type Sql, sqltag } from '@prisma/client/runtime/client';
import type { Db, Dialect } from '../store.js';

/** `raw` is for SQL that our own code spells out, never for anything that a caller sent. */
export { raw, type Sql };

/** A fragment of SQL. Fragments inside it are spliced in; anything else becomes a parameter. */
export const sql = sqltag;

/** Joins fragments or parameters. None at all give an empty fragment. */
export function join(parts: readonly unknown[], separator = ', '): Sql {
  return parts.length ? joinValues(parts, separator) : empty;
}

export function identifier(name: string): Sql {
  return raw(`"${name.replaceAll('"', '""')}"`);
}

export function queryRows<Row>(db: Db, dialect: Dialect, query: Sql): Promise<Row[]> {
  return db.$queryRawUnsafe<Row[]>(textFor(dialect, query), ...query.values);
}

/** Gives the number of rows changed. */
export function execute(db: Db, dialect: Dialect, statement: Sql): Promise<number> {
  return db.$executeRawUnsafe(textFor(dialect, statement), ...statement.values);
}

function textFor(dialect: Dialect, query: Sql): string {
  return dialect === 'sqlite' ? query.sql : query.text;
}
