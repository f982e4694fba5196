import type { Report } from '../../engine/report.js';
import type { UserEntry } from '../../formats/user.js';
import type { Core } from '../core.js';
import type { Actor, Transaction } from '../log/transaction.js';
import { type PreparedCredential, prepareCredentials, saveCredentials } from './credentials.js';

/** The ways to log in that a securities file gives one user. */
export interface ImportedAccount {
  credentials: PreparedCredential[];
}

export async function prepareAccount(
  core: Core,
  actor: Actor,
  userId: string,
  { profileIds, credentials }: UserEntry,
  report: Report,
): Promise<ImportedAccount> {
  return {
    credentials: await prepareCredentials(
      core,
      actor,
      { userId, profileIds },
      credentials,
      report.at('credentials'),
    ),
  };
}

export function importAccounts(tx: Transaction, accounts: readonly ImportedAccount[]): Promise<void> {
  return saveCredentials(
    tx,
    accounts.flatMap(({ credentials }) => credentials),
  );
}
