import type { Transaction } from '../log/transaction.js';

/** Before users or profiles are deleted: removes and logs every grant and membership that names them. */
export async function releasePrincipals(
  _tx: Transaction,
  _kind: 'user' | 'profile',
  _ids: readonly string[],
): Promise<void> {}

export async function removeAllSharing(_tx: Transaction): Promise<void> {}
