import { GrantorError } from '../../engine/errors.js';
import type { Db, Dialect, Store } from '../store.js';
import { queryRows, type Sql, sql } from './sql.js';

/** PostgreSQL overrates the cost of reading JSON, and would spend minutes compiling a large filter. */
const NO_JIT = sql`SELECT set_config('jit', 'off', true)`;

/** The connection's own time-outs should end a search, not Prisma's few seconds for a transaction. */
const PATIENT = { maxWait: 60_000, timeout: 3_600_000 };

/** Runs a query that reads JSON, around the weak spot of each database. */
export async function runSearch<Row>(db: Db, dialect: Dialect, query: Sql): Promise<Row[]> {
  if (dialect === 'sqlite') return queryRows<Row>(db, dialect, query).catch(explainOverflow);
  const run = async (transaction: Db): Promise<Row[]> => {
    await queryRows(transaction, dialect, NO_JIT);
    return queryRows<Row>(transaction, dialect, query);
  };
  return isOutsideTransaction(db) ? db.$transaction(run, PATIENT) : run(db);
}

function isOutsideTransaction(db: Db): db is Store['db'] {
  return '$connect' in db;
}

/** SQLite parses less nesting than `limits.filterDepth` may allow, above all for dates inside `$elemMatch`. */
function explainOverflow(error: unknown): never {
  const tooDeep =
    error instanceof Error && /parser stack overflow|Expression tree is too large/.test(error.message);
  if (!tooDeep) throw error;
  const message = 'The filter nests too deeply for SQLite. Flatten its $and, $or, $nor or $elemMatch.';
  throw new GrantorError('LIMIT_EXCEEDED', 'api.limit.exceeded', message, { limit: 'limits.filterDepth' });
}
