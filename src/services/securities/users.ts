import type { Report } from '../../engine/report.js';
import type { UserEntry } from '../../formats/user.js';
import { type ImportedAccount, importAccounts, prepareAccount } from '../accounts/import.js';
import type { Core } from '../core.js';
import type { Actor, Transaction } from '../log/transaction.js';
import { findUsers } from '../users/rows.js';
import { saveUsers, type UserWrite } from '../users/save.js';

export type OnExistingUsers = 'FAIL' | 'SKIP' | 'OVERWRITE';

type Entries = ReadonlyMap<string, UserEntry>;

/** Checks and hashes the credentials and keys of a file's users, before the lock is taken. */
export async function prepareUsers(
  core: Core,
  actor: Actor,
  users: Entries,
  report: Report,
): Promise<Map<string, ImportedAccount>> {
  const accounts = new Map<string, ImportedAccount>();
  for (const [id, entry] of users) {
    if (entry.credentials.size === 0 && entry.apiKeys.length === 0) continue;
    accounts.set(id, await prepareAccount(core, actor, id, entry, report.at(id)));
  }
  return accounts;
}

export async function loadUsers(
  tx: Transaction,
  users: Entries,
  accounts: ReadonlyMap<string, ImportedAccount>,
  onExisting: OnExistingUsers,
  report: Report,
): Promise<void> {
  const stored = await findUsers(tx.db, [...users.keys()]);
  const writes: UserWrite[] = [];
  for (const [id, { profileIds, content, disabled }] of users) {
    const existing = stored.get(id);
    if (existing && onExisting === 'FAIL') {
      report
        .at(id)
        .error(
          'This user exists already. Choose to skip or to overwrite existing users.',
          'security.user.prevent_overwrite',
        );
    }
    if (existing && onExisting !== 'OVERWRITE') continue;
    // A file that does not mention it never enables a disabled user.
    const state = { profileIds, content, disabled: disabled ?? existing?.disabled ?? false };
    writes.push({ id, state, existing, report: report.at(id) });
  }
  await saveUsers(tx, writes);
  await importAccounts(
    tx,
    writes.flatMap(({ id }) => (tx.wasRejected('user', id) ? [] : (accounts.get(id) ?? []))),
  );
}
