import { notFound } from '../engine/errors.js';
import type { MaybePromise } from '../engine/maybe-promise.js';
import type { Access } from '../engine/roles/book.js';
import { ANONYMOUS_ID } from '../engine/roles/definitions.js';
import type { Store } from '../store/store.js';
import type { Core } from './core.js';
import { LogCache } from './log/cache.js';
import type { Feed } from './log/feed.js';
import type { Policy } from './log/policy.js';
import { ANONYMOUS_USER, type User, userFromRow } from './users/rows.js';

/** Someone that a question is about, together with the policy of the same revision. */
export interface Subject {
  user: User;
  policy: Policy;
  access: Access;
}

export function subjectOf(policy: Policy, user: User, confined = false): Subject {
  return { user, policy, access: policy.roles.access(user.disabled ? [] : user.profileIds, confined) };
}

export function isAnonymous({ user }: Subject): boolean {
  return user.id === ANONYMOUS_ID;
}

export function findSubject(core: Core, userId: string): MaybePromise<Subject> {
  if (userId === ANONYMOUS_ID) return subjectOf(core.feed.policy, ANONYMOUS_USER);
  return core.users.get(userId, (user) => {
    if (!user) throw notFound('user', userId);
    return subjectOf(core.feed.policy, user);
  });
}

export function createUserCache(store: Store, feed: Feed, max: number): LogCache<User | null> {
  return new LogCache(feed, {
    max,
    load: async (id) => {
      const row = await store.db.user.findUnique({ where: { id } });
      return row && userFromRow(row);
    },
    staleKey: ({ kind, subjectId }) => (kind === 'user' ? subjectId : undefined),
    // Large content takes the place of several users, so the bound holds in bytes too.
    weight: (user) => 1 + (JSON.stringify(user?.content ?? null).length >> 10),
  });
}
