import { type CompiledPolicy, compileProfile, compileRole } from '../../engine/roles/compile.js';
import { covers, type Right } from '../../engine/roles/covers.js';
import type { Controllers, PolicyDefinition } from '../../engine/roles/definitions.js';
import { rightsOfPolicy } from '../../engine/roles/rights.js';

export interface Origin {
  profileId: string;
  roleId: string;
}

export type TracedRight = Right & { origins?: Origin[] };

export function compilePolicies(
  profileId: string,
  policies: PolicyDefinition[],
  controllersOf: (roleId: string) => unknown,
): CompiledPolicy[] {
  return compileProfile(profileId, { policies, rateLimit: 0, tags: [], content: {} }, (roleId) => {
    const controllers = controllersOf(roleId) as Controllers | undefined;
    return controllers && compileRole({ controllers });
  });
}

/** Names, for each right, the policies that would give it on their own. */
export function traceRights(rights: readonly Right[], policies: readonly CompiledPolicy[]): TracedRight[] {
  const given = policies.map((policy) => ({ policy, rows: rightsOfPolicy(policy) }));
  return rights.map((right) => ({
    ...right,
    origins: given.filter(({ rows }) => rows.some((row) => gives(row, right))).map(({ policy }) => policy),
  }));
}

function gives(row: Right, right: Right): boolean {
  return (
    covers(row, right) &&
    // A request that names no place passes any restriction, but a right that names none holds everywhere.
    (row.index === null || right.index !== null) &&
    (row.collection === null || right.collection !== null) &&
    (row.value === 'ALLOWED' || right.value === 'CONDITIONAL')
  );
}
