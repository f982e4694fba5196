import { permissionsGiving, sufficientGrants } from '../../engine/objects/decide.js';
import { descendantRange } from '../../engine/objects/paths.js';
import { queryRows, type Sql, sql } from '../../store/filter-sql/sql.js';
import type { Db, Dialect } from '../../store/store.js';
import type { Subject } from '../subjects.js';
import { findHoldings } from './holdings.js';
import { amongSql, gathered, gatherSql, limitSql, rowsSql } from './list-sql.js';

/** Which children of a list a subject holds a permission on. */
export interface Reach {
  /** It is held on the list or above, so on every child. */
  all: boolean;
  /** True for exactly those children, on a table aliased `t` whose `id` is a child's last segment. */
  where: Sql;
  /** It is held on all children, or on at least one. */
  some: boolean;
  mayCreate: boolean;
}

/** Up to this many grants of one principal, the children are named rather than tested one by one. */
export const MOST_NAMED = 500;

type Row = { principal: string; names: string | null };

/** Call it in the same snapshot or transaction as the query that uses `where`. */
export async function reachOf(
  db: Db,
  dialect: Dialect,
  subject: Subject,
  listPath: string,
  permission: 'read' | 'write',
): Promise<Reach> {
  const onList = sufficientGrants({ object: listPath, permission });
  const toCreate = sufficientGrants({ object: listPath, permission: 'create' });
  const holdings = await findHoldings(db, dialect, subject, [...onList, ...toCreate]);
  const mayCreate = holdings.decide(toCreate).allowed;
  if (holdings.decide(onList).allowed) return { all: true, where: sql`1 = 1`, some: true, mayCreate };

  const giving = permissionsGiving(permission).here;
  const pairs = [...holdings.principals].flatMap((principal) => giving.map((each) => [principal, each]));
  const firstNames = sql`SELECT g.name AS item FROM "Grant" g
    WHERE g.principal = h.principal AND g.permission = h.permission AND g.parent = ${listPath}
    ORDER BY g.name ${limitSql(MOST_NAMED + 1)}`;
  const rows = await queryRows<Row>(
    db,
    dialect,
    sql`SELECT h.principal, ${gatherSql(dialect, firstNames)} AS names
      FROM (${rowsSql(dialect, ['principal', 'permission'], pairs)}) h`,
  );
  const held = rows
    .map(({ principal, names }) => ({ principal, names: gathered(names) }))
    .filter(({ names }) => names.length > 0);

  // A few children are looked up by id. When there are many, a walk through the list soon fills a page.
  const where = held.every(({ names }) => names.length <= MOST_NAMED)
    ? amongSql(dialect, sql`t.id`, [...new Set(held.flatMap(({ names }) => names))])
    : grantedSql(dialect, listPath, giving, [...new Set(held.map(({ principal }) => principal))]);
  return { all: false, where, some: held.length > 0, mayCreate };
}

function grantedSql(dialect: Dialect, listPath: string, permissions: string[], principals: string[]): Sql {
  return sql`(SELECT 1 FROM "Grant" g
    WHERE g.object = CAST(${descendantRange(listPath).gt} AS text) || t.id
      AND ${amongSql(dialect, sql`g.permission`, permissions)}
      AND ${amongSql(dialect, sql`g.principal`, principals)}
    LIMIT 1) IS NOT NULL`;
}
