import { raw, type Sql, sql } from '../../store/filter-sql/sql.js';
import type { Dialect } from '../../store/store.js';

/** A query with one row for each list of texts. However many there are, they make one parameter. */
export function rowsSql(dialect: Dialect, columns: readonly string[], rows: readonly string[][]): Sql {
  const selected = raw(columns.map((column, i) => `value ->> ${i} AS ${column}`).join(', '));
  const json = JSON.stringify(rows);
  return dialect === 'sqlite'
    ? sql`SELECT ${selected} FROM json_each(${json})`
    : sql`SELECT ${selected} FROM json_array_elements(CAST(CAST(${json} AS text) AS json))`;
}

/** Whether the column holds one of the texts, in a form that an index can serve. */
export function amongSql(dialect: Dialect, column: Sql, texts: readonly string[]): Sql {
  const json = JSON.stringify(texts);
  return dialect === 'sqlite'
    ? sql`${column} IN (SELECT value FROM json_each(${json}))`
    : sql`${column} = ANY (ARRAY(SELECT json_array_elements_text(CAST(CAST(${json} AS text) AS json))))`;
}

/**
 * One value that holds all the texts in a query's column `item`; `gathered` reads it. It lets each row
 * of an outer query have its own LIMIT, which SQLite has no lateral join for.
 */
export function gatherSql(dialect: Dialect, query: Sql): Sql {
  const list = raw(dialect === 'sqlite' ? 'json_group_array(item)' : 'CAST(json_agg(item) AS text)');
  return sql`(SELECT ${list} FROM (${query}) items)`;
}

export function gathered(value: string | null): string[] {
  return value === null ? [] : JSON.parse(value);
}

export function limitSql(count: number): Sql {
  return raw(`LIMIT ${Math.trunc(count)}`);
}
