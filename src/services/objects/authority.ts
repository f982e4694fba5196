import { parseObjectPath } from '../../engine/objects/paths.js';
import { parseOrThrow, Report } from '../../engine/report.js';
import type { Db } from '../../store/store.js';
import type { Core } from '../core.js';
import type { Actor, Transaction } from '../log/transaction.js';
import { write } from '../log/write.js';
import type { Subject } from '../subjects.js';
import { requirePermission } from './check.js';

/** A `security` action reaches any path. `auth:share` reaches only those that the caller may write. */
export type Authority = 'anyPath' | 'writer';

export function requirePath(value: string, argument: string): string {
  return parseOrThrow((report) => parseObjectPath(value, report), new Report([argument]));
}

/** A write at a path. A stranger is refused before anything that depends on what is stored there. */
export function writeAt<Result>(
  core: Core,
  actor: Actor,
  authority: Authority,
  object: string,
  work: (tx: Transaction) => Promise<Result>,
): Promise<Result> {
  return write(core, actor, async (tx) => {
    if (authority === 'writer') {
      if (!tx.caller) throw new Error('Only a caller can act as a writer.');
      await requirePermission(core, tx.caller, { object, permission: 'write' }, tx.db);
    }
    return work(tx);
  });
}

/** Reads in the same state that showed the subject to be a writer of the path. */
export function readAsWriter<Result>(
  core: Core,
  subject: Subject,
  object: string,
  read: (db: Db) => Promise<Result>,
): Promise<Result> {
  return core.store.snapshot(async (db) => {
    await requirePermission(core, subject, { object, permission: 'write' }, db);
    return read(db);
  });
}
