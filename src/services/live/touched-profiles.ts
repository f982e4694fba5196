import type { ChangeKind, Edit } from '../log/change.js';
import type { Policy } from '../log/policy.js';

/** The profiles that these edits name, or that hold a role which they name. */
export function profilesTouchedBy(edits: readonly Edit[], policy: Policy): Set<string> {
  const idsOf = (wanted: ChangeKind): Set<string> =>
    new Set(edits.filter(({ kind }) => kind === wanted).map(({ subjectId }) => subjectId));
  const [roleIds, profileIds] = [idsOf('role'), idsOf('profile')];
  for (const [id, { policies }] of policy.definitions.profile) {
    if (policies.some(({ roleId }) => roleIds.has(roleId))) profileIds.add(id);
  }
  return profileIds;
}
