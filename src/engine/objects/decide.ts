import { ancestorsOf, parentOf } from './paths.js';
import { READ_ATTRIBUTES } from './permissions.js';

export type ObjectRequest = { object: string; permission: string };
export type Grant = { object: string; permission: string; principal: string };

/**
 * Grants that would answer a request: those of this permission on one object (an index lookup), or on
 * any object directly beneath one (its `descendantRange`, keeping the rows that `suffices` accepts).
 */
export type SufficientGrant = ObjectRequest | { childOf: string; permission: string };

/** A plugin's rule: whoever passes one of the returned requests also passes this one. */
export type RelatedPermissions = (request: ObjectRequest) => Iterable<ObjectRequest>;

export type ObjectDecision = { allowed: true; grant: Grant } | { allowed: false };

/** The permissions that give this one on the object where they are granted, and on those below it. */
export function permissionsGiving(permission: string): { here: string[]; below: string[] } {
  if (permission === 'create') return { here: ['create', 'write'], below: ['write'] };
  const reads = permission === 'read' || permission === READ_ATTRIBUTES;
  const giving = reads ? ['read', 'write'] : [permission];
  return { here: giving, below: giving };
}

function inherited({ object, permission }: ObjectRequest): SufficientGrant[] {
  const { here, below } = permissionsGiving(permission);
  const sufficient: SufficientGrant[] = here.map((giving) => ({ object, permission: giving }));
  for (const ancestor of ancestorsOf(object)) {
    for (const giving of below) sufficient.push({ object: ancestor, permission: giving });
  }
  // Only `create` itself counts: `write` on a child must not reveal its parent.
  if (permission === READ_ATTRIBUTES) sufficient.push({ childOf: object, permission: 'create' });
  return sufficient;
}

/**
 * Every grant that would allow a valid request, nearest first. Related requests inherit like any other,
 * but are not related further, so rules cannot loop.
 */
export function sufficientGrants(
  request: ObjectRequest,
  related: readonly RelatedPermissions[] = [],
): SufficientGrant[] {
  const all = [request, ...related.flatMap((rule) => [...rule(request)])].flatMap(inherited);
  return related.length ? [...new Map(all.map((entry) => [JSON.stringify(entry), entry])).values()] : all;
}

export function suffices(grant: ObjectRequest, wanted: SufficientGrant): boolean {
  if (grant.permission !== wanted.permission) return false;
  return 'object' in wanted ? grant.object === wanted.object : parentOf(grant.object) === wanted.childOf;
}

/** Finds the nearest grant that allows. `grants` may hold others, such as those of a whole batch. */
export function decideObject(
  sufficient: readonly SufficientGrant[],
  principals: ReadonlySet<string>,
  grants: readonly Grant[],
): ObjectDecision {
  const held = grants.filter(({ principal }) => principals.has(principal));
  for (const wanted of sufficient) {
    const grant = held.find((candidate) => suffices(candidate, wanted));
    if (grant) return { allowed: true, grant };
  }
  return { allowed: false };
}
