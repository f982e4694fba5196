import { permissionsGiving, sufficientGrants } from '../../engine/objects/decide.js';
import { descendantRange } from '../../engine/objects/paths.js';
import { type Sql, sql } from '../../store/filter-sql/sql.js';
import type { Db, Dialect } from '../../store/store.js';
import type { Subject } from '../subjects.js';
import { findHoldings, pairsOf } from './holdings.js';
import { amongSql, limitSql, queryForEach } from './list-sql.js';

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
  const firstNames = sql`SELECT g.name AS item FROM "Grant" g
    WHERE g.principal = k.principal AND g.permission = k.permission AND g.parent = ${listPath}
    ORDER BY g.name ${limitSql(MOST_NAMED + 1)}`;
  const found = await queryForEach(db, dialect, pairsOf(holdings.principals, giving), firstNames);
  const held = found.filter(({ items }) => items.length > 0);

  // A few children are looked up by id. When there are many, a walk through the list soon fills a page.
  const where = held.every(({ items }) => items.length <= MOST_NAMED)
    ? amongSql(dialect, sql`t.id`, [...new Set(held.flatMap(({ items }) => items))])
    : grantedSql(dialect, listPath, giving, [...new Set(held.map(({ key }) => key.principal))]);
  return { all: false, where, some: held.length > 0, mayCreate };
}

function grantedSql(dialect: Dialect, listPath: string, permissions: string[], principals: string[]): Sql {
  return sql`(SELECT 1 FROM "Grant" g
    WHERE g.object = CAST(${descendantRange(listPath).gt} AS text) || t.id
      AND ${amongSql(dialect, sql`g.permission`, permissions)}
      AND ${amongSql(dialect, sql`g.principal`, principals)}
    LIMIT 1) IS NOT NULL`;
}
