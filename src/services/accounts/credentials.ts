import { GrantorError, quote } from '../../engine/errors.js';
import type { JsonObject } from '../../engine/json.js';
import type { Report } from '../../engine/report.js';
import { parseName } from '../../formats/values.js';
import type { Core } from '../core.js';
import type { Actor, Transaction } from '../log/transaction.js';
import { hashPassword } from './passwords.js';

export interface CredentialOwner {
  userId: string;
  profileIds: readonly string[];
}

export interface PreparedCredential {
  userId: string;
  strategy: string;
  identifier: string;
  secret: string;
}

/** Checks and hashes credentials, given by strategy. It is slow, so it comes before the transaction. */
export async function prepareCredentials(
  core: Core,
  _actor: Actor,
  { userId }: CredentialOwner,
  given: ReadonlyMap<string, JsonObject>,
  report: Report,
): Promise<PreparedCredential[]> {
  const prepared: PreparedCredential[] = [];
  for (const [strategy, { username, password }] of given) {
    const place = report.at(strategy);
    if (strategy !== 'local') {
      place.error('There is no such strategy.', 'security.credentials.unknown_strategy');
      continue;
    }
    const name = parseName(username, place.at('username'), core.settings.limits);
    if (typeof password !== 'string' || password === '')
      place.at('password').error('Expected a password, as text.');
    else if (name)
      prepared.push({
        userId,
        strategy,
        identifier: name.normalize('NFKC'),
        secret: await hashPassword(password),
      });
  }
  return prepared;
}

export async function saveCredentials(
  tx: Transaction,
  credentials: readonly PreparedCredential[],
): Promise<void> {
  for (const { userId, strategy, identifier, secret } of credentials) {
    const holder = await tx.db.credential.findUnique({
      where: { strategy_identifier: { strategy, identifier } },
    });
    if (holder && holder.userId !== userId) {
      throw new GrantorError(
        'CONFLICT',
        'security.credentials.already_exists',
        `The username ${quote(identifier)} is taken.`,
      );
    }
    const where = { userId_strategy: { userId, strategy } };
    const before = await tx.db.credential.findUnique({ where });
    const data = { identifier, secret, data: '{}', updatedAt: tx.now };
    await tx.db.credential.upsert({ where, create: { userId, strategy, ...data }, update: data });
    tx.record('credential', userId, before && { strategy, identifier: before.identifier }, {
      strategy,
      identifier,
    });
  }
}
