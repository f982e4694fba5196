import type { ActionValue, ProfileDefinition, Restriction, RoleDefinition } from './definitions.js';

export type CompiledRole = ReadonlyMap<string, ReadonlyMap<string, ActionValue>>;

/** Index to its collections; null stands for the whole index. */
export type Scope = ReadonlyMap<string, ReadonlySet<string> | null>;

export interface CompiledPolicy {
  profileId: string;
  /** Its place in the profile's `policies`. */
  position: number;
  roleId: string;
  role: CompiledRole;
  /** Null when the policy is not restricted. */
  scope: Scope | null;
  /** Whether it counts on the `security` and `admin` controllers. */
  privileged: boolean;
}

export function compileRole({ controllers }: Pick<RoleDefinition, 'controllers'>): CompiledRole {
  const role = new Map(
    Object.entries(controllers).map(([name, { actions }]) => [name, new Map(Object.entries(actions))]),
  );
  // Kuzzle has two names for one controller, and prefers the short one.
  const memoryStorage = role.get('ms') ?? role.get('memoryStorage');
  if (memoryStorage) role.set('ms', memoryStorage).set('memoryStorage', memoryStorage);
  return role;
}

export function compileProfile(
  profileId: string,
  profile: ProfileDefinition,
  findRole: (roleId: string) => CompiledRole | undefined,
): CompiledPolicy[] {
  return profile.policies.flatMap(({ roleId, restrictedTo }, position) => {
    const role = findRole(roleId);
    const scope = restrictedTo?.length ? compileScope(restrictedTo) : null;
    return role ? [{ profileId, position, roleId, role, scope, privileged: scope === null }] : [];
  });
}

/** A role on its own, as any profile that held it without restriction would have it. */
export function unrestricted(roleId: string, role: Pick<RoleDefinition, 'controllers'>): CompiledPolicy {
  return { profileId: '', position: 0, roleId, role: compileRole(role), scope: null, privileged: true };
}

// An index that is listed both bare and with collections keeps only the collections.
function compileScope(restrictions: readonly Restriction[]): Scope {
  const scope = new Map<string, Set<string> | null>();
  for (const { index, collections = [] } of restrictions) {
    const listed = [...(scope.get(index) ?? []), ...collections];
    scope.set(index, listed.length ? new Set(listed) : null);
  }
  return scope;
}
