import { randomBytes } from 'node:crypto';
import { SignJWT } from 'jose';
import { parseDuration } from '../../engine/duration.js';
import { badInput, GrantorError } from '../../engine/errors.js';
import { requireAccount } from '../callers.js';
import type { Core } from '../core.js';
import type { Actor } from '../log/transaction.js';
import { write } from '../log/write.js';
import type { UserRow } from '../users/rows.js';
import { fingerprint } from './authenticate.js';
import { ALGORITHM, signingKey } from './keys.js';
import { verifyPassword } from './passwords.js';

export interface OpenedSession {
  token: string;
  expiresAt: Date;
  user: UserRow;
}

export interface Login {
  username: string;
  password: string;
  expiresIn?: string | null;
}

export async function login(
  core: Core,
  actor: Actor,
  { username, password, expiresIn }: Login,
): Promise<OpenedSession> {
  const { lifetime, maxLifetime } = core.settings.session;
  const duration = expiresIn == null ? lifetime : parseDuration(expiresIn);
  if (!duration || duration < 0 || duration > maxLifetime) {
    throw badInput(
      'expiresIn: Expected a duration such as 30s or 4h, within session.maxLifetime.',
      'security.token.invalid_expiration',
    );
  }
  const where = { strategy_identifier: { strategy: 'local', identifier: username.normalize('NFKC') } };
  const wrong = new GrantorError(
    'UNAUTHENTICATED',
    'plugin.strategy.missing_user',
    'Wrong username or password.',
  );
  const secret = (await core.store.db.credential.findUnique({ where }))?.secret;
  if (!(await verifyPassword(secret, password))) throw wrong;

  const jti = randomBytes(24).toString('base64url');
  const expiresAt = new Date(Date.now() + duration);
  const user = await write(core, actor, async (tx) => {
    // The password may have changed while it was being verified.
    const current = await tx.db.credential.findUnique({ where, include: { user: true } });
    if (!current || current.secret !== secret || current.user.disabled) throw wrong;
    const data = {
      id: fingerprint(jti),
      userId: current.userId,
      strategy: 'local',
      createdAt: tx.now,
      expiresAt,
    };
    await tx.db.session.create({ data });
    return current.user;
  });
  const { id: kid, key } = await signingKey(core);
  const token = await new SignJWT({ jti, sub: user.id })
    .setProtectedHeader({ alg: ALGORITHM, kid })
    .setIssuedAt()
    .setExpirationTime(Math.ceil(expiresAt.getTime() / 1000))
    .sign(key);
  return { token, expiresAt, user };
}

export function logout(core: Core, actor: Actor, everywhere: boolean): Promise<void> {
  requireAccount(actor.caller);
  const { user, proof } = actor.caller;
  return write(core, actor, async (tx) => {
    const where = everywhere ? { userId: user.id } : { id: proof.id };
    for (const { id } of await tx.db.session.findMany({ where })) tx.record('session', user.id, { id }, null);
    await tx.db.session.deleteMany({ where });
  });
}
