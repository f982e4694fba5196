import { GrantorError } from '../../engine/errors.js';
import { type JsonObject, sameJson } from '../../engine/json.js';
import { protectedPaths } from '../../engine/mappings/definition.js';
import { changedPath } from '../../engine/mappings/protected.js';
import { formatPath } from '../../engine/report.js';
import type { Policy } from '../log/policy.js';

/** The content fields that users cannot set themselves: those so mapped, and those that a rule reads. */
export function protectedUserPaths(policy: Policy): string[][] {
  return [...protectedPaths(policy.mapping('user')), ...policy.rules.userPaths];
}

export function sameProtectedPaths(a: Policy, b: Policy): boolean {
  const namesIn = (policy: Policy): string[] =>
    [...new Set(protectedUserPaths(policy).map((path) => JSON.stringify(path)))].sort();
  return a === b || sameJson(namesIn(a), namesIn(b));
}

export function forbidProtectedChange(policy: Policy, before: JsonObject, after: JsonObject): void {
  const path = changedPath(before, after, protectedUserPaths(policy));
  if (!path) return;
  const message = `${formatPath(['content', ...path])} is protected: only an administrator can set it.`;
  throw new GrantorError('FORBIDDEN', 'security.user.protected_field', message);
}
