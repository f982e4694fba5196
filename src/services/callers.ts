import { isTooNarrow, ONE_AT_A_TIME } from '../engine/conditions/on-many.js';
import { GrantorError } from '../engine/errors.js';
import { after, type MaybePromise } from '../engine/maybe-promise.js';
import { decide } from '../engine/roles/decide.js';
import type { ActionRequest } from '../engine/roles/definitions.js';
import type { Db } from '../store/store.js';
import { authenticate } from './accounts/authenticate.js';
import type { Core } from './core.js';
import { isAnonymous, type Subject, subjectOf } from './subjects.js';
import { ANONYMOUS_USER, type User } from './users/rows.js';

/** What a transport knows about whoever sent a request. */
export interface Visitor {
  /** The `Authorization` header. */
  authorization: string | null;
  address: string;
  /** Straight from this machine: no proxy, and no foreign `Host` or `Origin`. */
  local: boolean;
  requestId?: string;
}

/** How a caller showed who they are. */
export interface Proof {
  kind: 'session' | 'apiKey' | 'basicauth';
  id: string;
  /** Milliseconds since 1970; infinite when it never expires. */
  expiresAt: number;
  /** Asks the database again, inside a write. Absent when neither the proof nor the user is stored. */
  stillHolds?(db: Db): Promise<boolean>;
}

export interface Caller extends Subject {
  visitor: Visitor;
  /** Null for an anonymous caller. */
  proof: Proof | null;
  /** True for a caller from elsewhere who is anonymous or made their identity up. Such a one gets no `security` or `admin` right. */
  confined: boolean;
  /** No change up to this revision is missing from this picture of the caller. */
  revision: number;
  /** The feed's, in which that revision counts. */
  era: number;
}

/** Refuses when the node is not fresh, or is behind `revision`. Answers at once when all is warm. */
export function identify(core: Core, visitor: Visitor, revision = 0): MaybePromise<Caller> {
  return after(core.feed.require(revision), () => {
    const { revision: startedAt, era } = core.feed;
    const asCaller = (user: User, proof: Proof | null): Caller => {
      const confined = !visitor.local && (proof === null || proof.kind === 'basicauth');
      const { policy, access } = subjectOf(core.feed.policy, user, confined);
      return { user, policy, access, visitor, proof, confined, revision: startedAt, era };
    };
    if (!visitor.authorization) return asCaller(ANONYMOUS_USER, null);
    return authenticate(core, visitor.authorization, (user, proof) =>
      asCaller(user ?? ANONYMOUS_USER, proof),
    );
  });
}

/** The caller as of now: the same object, unless something has changed or expired since. */
export function reidentify(core: Core, caller: Caller): MaybePromise<Caller> {
  const isCurrent =
    caller.revision === core.feed.revision &&
    caller.era === core.feed.era &&
    core.feed.isFresh &&
    (!caller.proof || caller.proof.expiresAt > Date.now());
  return isCurrent ? caller : identify(core, caller.visitor);
}

export function refusal(caller: Caller, request: ActionRequest): GrantorError {
  const right = `${request.controller}:${request.action}`;
  if (!isAnonymous(caller)) {
    const verdict = decide(caller.access.policies, request);
    const isNarrow =
      Array.isArray(verdict) && verdict.some(({ condition }) => isTooNarrow(condition, request));
    const message = `You do not have the right ${right}.${isNarrow ? ` ${ONE_AT_A_TIME}` : ''}`;
    return new GrantorError('FORBIDDEN', 'security.rights.forbidden', message);
  }
  const isLocalOnly =
    caller.confined && decide(caller.policy.roles.access(caller.user.profileIds).policies, request) === true;
  const message = isLocalOnly
    ? `Anonymous callers may use ${right} only directly from the server's own machine. Log in, or set admin.username and admin.password.`
    : `Anonymous callers do not have the right ${right}. Log in first.`;
  return new GrantorError('UNAUTHENTICATED', 'security.rights.unauthorized', message);
}

export function sessionEnded(): GrantorError {
  return new GrantorError(
    'UNAUTHENTICATED',
    'security.token.invalid',
    'The token is not valid, or its session has ended.',
  );
}

/** For actions on one's own account, which mean nothing without one, whatever the roles say. */
export function requireAccount(caller: Caller | null): asserts caller is Caller & { proof: Proof } {
  if (caller?.proof?.stillHolds) return;
  throw new GrantorError(
    'UNAUTHENTICATED',
    'security.rights.unauthorized',
    'This needs an account. Log in first.',
  );
}
