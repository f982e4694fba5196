import { badInput } from '../../../engine/errors.js';
import type { JsonObject } from '../../../engine/json.js';
import type { Core } from '../../core.js';
import { Hasher } from '../passwords.js';
import { Throttle } from '../throttle.js';
import { prepareLocal } from './local-fields.js';
import { LOCAL, passwordState, passwordStatus } from './password-state.js';
import type { Identity, StoredCredential, Strategy } from './strategy.js';

/** A username and a password. */
export function localStrategy(core: Core): Strategy {
  return {
    name: LOCAL,
    label: 'Username and password',
    credentials: {
      fields: ['username', 'password'],
      prepare: (fields, context, report) => prepareLocal(core, fields, context, report),
      describe(stored, owner) {
        const { expiresAt, mustChange } = passwordStatus(core, stored, owner);
        return {
          username: stored.identifier,
          passwordSetAt: passwordState(stored).passwordSetAt,
          passwordExpiresAt: expiresAt?.toISOString() ?? null,
          mustChange,
        };
      },
    },
    verify({ username, password }, { address }) {
      if (typeof username !== 'string' || typeof password !== 'string') {
        throw badInput('credentials: Expected a username and a password, as text.');
      }
      return checkPassword(core, username.normalize('NFKC'), password, address);
    },
  };
}

/** An unknown username, a disabled user and a wrong password all take the same steps. */
export async function checkPassword(
  core: Core,
  identifier: string,
  password: string,
  address: string,
): Promise<Identity | undefined> {
  if (identifier.length > core.settings.limits.nameLength) return undefined;
  return core.part(Throttle).attempt(identifier, address, async () => {
    const stored = await core.store.db.credential.findFirst({
      where: { strategy: LOCAL, identifier, user: { disabled: false } },
      select: { secret: true },
    });
    const isRight = await core.part(Hasher).verify(stored?.secret, password);
    return isRight ? { identifier, secret: stored?.secret } : undefined;
  });
}

export function exportLocal(stored: StoredCredential, secrets: boolean): JsonObject {
  const { identifier: username, secret } = stored;
  return secrets && secret !== null
    ? { username, passwordHash: secret, ...passwordState(stored) }
    : { username };
}
