import { createHash } from 'node:crypto';
import { errors, jwtVerify } from 'jose';
import { LRUCache } from 'lru-cache';
import { GrantorError } from '../../engine/errors.js';
import { isJsonObject } from '../../engine/json.js';
import type { MaybePromise } from '../../engine/maybe-promise.js';
import { type Proof, sessionEnded } from '../callers.js';
import type { Core } from '../core.js';
import { LogCache } from '../log/cache.js';
import type { User } from '../users/rows.js';
import { ALGORITHM, verifyingKey } from './keys.js';

export function fingerprint(secret: string): string {
  return createHash('sha256').update(secret).digest('hex');
}

class Sessions {
  /** From an `Authorization` header whose signature was verified, to its session's id. */
  readonly verified: LRUCache<string, string>;
  readonly stored: LogCache<{ userId: string; proof: Proof } | null>;

  constructor({ feed, store, settings }: Core) {
    const max = settings.limits.cachedUsers;
    this.verified = new LRUCache({ maxSize: max, sizeCalculation: () => 1 });
    this.stored = new LogCache<{ userId: string; proof: Proof } | null>(feed, {
      max,
      load: async (id) => {
        const row = await store.db.session.findUnique({ where: { id } });
        if (!row) return null;
        const stillHolds: Proof['stillHolds'] = async (db) => (await db.session.count({ where: { id } })) > 0;
        return {
          userId: row.userId,
          proof: { kind: 'session', id, expiresAt: row.expiresAt.getTime(), stillHolds },
        };
      },
      staleKey: ({ kind, before }) =>
        kind === 'session' && isJsonObject(before) ? String(before.id) : undefined,
    });
    // Sessions go with their user, and someone else may take the id later.
    feed.subscribe((changes) => {
      if (changes?.some(({ kind, after }) => kind === 'user' && after === null)) this.stored.clear();
    });
  }
}

/**
 * Calls `use` with whoever an `Authorization` header stands for, at a moment when that user and the
 * policy belong to one revision; with nulls when it stands for nobody. Throws for a bad token.
 */
export function authenticate<Result>(
  core: Core,
  authorization: string,
  use: (user: User | null, proof: Proof | null) => Result,
): MaybePromise<Result> {
  const { verified, stored } = core.part(Sessions);
  const withSession = (id: string): MaybePromise<Result> =>
    stored.get(id, (session) => {
      if (!session) throw sessionEnded();
      if (session.proof.expiresAt <= Date.now()) throw tokenExpired();
      return core.users.get(session.userId, (user) => {
        if (!user || user.disabled) throw sessionEnded();
        return use(user, session.proof);
      });
    });
  const known = verified.get(authorization);
  if (known) return withSession(known);
  return verifyToken(core, authorization).then((id) => {
    verified.set(authorization, id);
    return withSession(id);
  });
}

async function verifyToken(core: Core, authorization: string): Promise<string> {
  const token = /^Bearer (\S+)$/i.exec(authorization)?.[1] ?? '';
  try {
    const findKey = async ({ kid }: { kid?: string }) =>
      (await verifyingKey(core, String(kid))) ?? Promise.reject(sessionEnded());
    const { payload } = await jwtVerify(token, findKey, { algorithms: [ALGORITHM] });
    return fingerprint(String(payload.jti));
  } catch (error) {
    if (error instanceof errors.JWTExpired) throw tokenExpired();
    throw error instanceof errors.JOSEError ? sessionEnded() : error;
  }
}

function tokenExpired(): GrantorError {
  return new GrantorError(
    'UNAUTHENTICATED',
    'security.token.expired',
    'The token has expired. Log in again.',
  );
}
