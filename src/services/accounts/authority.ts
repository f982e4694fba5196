import { notFound } from '../../engine/errors.js';
import type { Db } from '../../store/store.js';
import { requireAccount } from '../callers.js';
import { forbidEscalation } from '../invariants/escalation.js';
import { type Actor, Transaction } from '../log/transaction.js';
import { type User, userFromRow } from '../users/rows.js';

/** The caller's id, for an action on their own account. */
export function ownId({ caller }: Pick<Actor, 'caller'>): string {
  requireAccount(caller);
  return caller.user.id;
}

export async function requireUser(db: Db, id: string): Promise<User> {
  const row = await db.user.findUnique({ where: { id } });
  if (!row) throw notFound('user', id);
  return userFromRow(row);
}

/**
 * Refuses as if these accounts had been edited. For a write that may turn out to change nothing, whose
 * success would then tell the caller something, such as that a password was guessed right.
 */
export async function requireAuthorityOver(tx: Transaction, userIds: readonly string[]): Promise<void> {
  if (!tx.caller) return;
  const supposed = new Transaction(tx.core, tx.db, tx.actor);
  for (const id of userIds) supposed.record('credential', id, null, null);
  await forbidEscalation(supposed, tx.caller);
}
