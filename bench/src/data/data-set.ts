import type { Plan } from '../plan.js';
import { names, Random, times } from './random.js';

export type Role = { controllers: Record<string, { actions: Record<string, true> }> };
export type Restriction = { index: string; collections?: string[] };
export type Policy = { roleId: string; restrictedTo?: Restriction[] };
export type Profile = { rateLimit: number; policies: Policy[] };
export type User = { content: { profileIds: string[]; name: string; email: string } };
export type Question = { controller: string; action: string; index: string; collection: string };

/** One thing that a profile allows, in a form that every library can be given. */
export interface Grant extends Partial<Restriction> {
  controller: string;
  /** A name, or `*`. */
  action: string;
}

/** The limiter counts every request, and never refuses one. */
export const RATE_LIMIT = 1_000_000;

const CONTROLLERS = names('controller', 40);
const ACTIONS = names('action', 12);
const COLLECTIONS = names('collection', 8);

/** Roles, profiles and users from one seed, and the right answer to any question about them. */
export class DataSet {
  readonly roles: Record<string, Role>;
  readonly profiles: Record<string, Profile>;
  readonly users: Record<string, User>;
  readonly userIds: string[];
  readonly #indexes: string[];
  readonly #grants: Record<string, Grant[]>;

  constructor(size: Pick<Plan, 'roles' | 'profiles' | 'indexes' | 'users'>) {
    const random = new Random(1);
    const [roleIds, profileIds] = [names('role', size.roles), names('profile', size.profiles)];
    this.#indexes = names('index', size.indexes);
    this.userIds = names('user', size.users);
    this.roles = keyed(roleIds, () => ({
      controllers: keyed(random.some(CONTROLLERS, 5), () => ({
        actions: keyed(random.chance(15) ? ['*'] : random.some(ACTIONS, 6), () => true as const),
      })),
    }));
    this.profiles = keyed(profileIds, () => ({
      rateLimit: RATE_LIMIT,
      policies: [...random.some(roleIds, 5).map((id) => this.#policy(id, random)), { roleId: 'default' }],
    }));
    this.#grants = keyed(profileIds, (id) => this.#spellOut(id));
    this.users = keyed(this.userIds, (id) => ({
      content: {
        profileIds: random.some(profileIds, random.chance(40) ? 3 : 1),
        name: `Name of ${id}`,
        email: `${id}@example.com`,
      },
    }));
  }

  profileIdsOf(userId: string): string[] {
    return this.users[userId]?.content.profileIds ?? [];
  }

  grantsOf(profileId: string): Grant[] {
    return this.#grants[profileId] ?? [];
  }

  /** The slow and obvious way, which shares no code with anything that is measured. */
  allows(userId: string, question: Question): boolean {
    return this.profileIdsOf(userId).some((id) => this.grantsOf(id).some((grant) => covers(grant, question)));
  }

  /** About half are allowed; the others differ from a grant of that user in one part. */
  questionsFor(userId: string, count: number, random: Random): Question[] {
    const grants = this.profileIdsOf(userId).flatMap((id) => this.grantsOf(id));
    return times(count, () => {
      const { controller, action, index, collections = COLLECTIONS } = random.pick(grants);
      const miss = random.below(7);
      return {
        controller: miss === 0 || miss === 1 ? random.pick(CONTROLLERS) : controller,
        action: miss === 2 || miss === 3 || action === '*' ? random.pick(ACTIONS) : action,
        index: miss === 4 || !index ? random.pick(this.#indexes) : index,
        collection: random.pick(miss === 5 ? COLLECTIONS : collections),
      };
    });
  }

  #spellOut(profileId: string): Grant[] {
    return (this.profiles[profileId]?.policies ?? []).flatMap(({ roleId, restrictedTo = [{}] }) =>
      Object.entries(this.roles[roleId]?.controllers ?? {}).flatMap(([controller, { actions }]) =>
        Object.keys(actions).flatMap((action) =>
          restrictedTo.map((place) => ({ controller, action, ...place })),
        ),
      ),
    );
  }

  #policy(roleId: string, random: Random): Policy {
    if (random.chance(40)) return { roleId };
    const restrictedTo = random
      .some(this.#indexes, 4)
      .map((index) => (random.chance(50) ? { index } : { index, collections: random.some(COLLECTIONS, 3) }));
    return { roleId, restrictedTo };
  }
}

export function covers(grant: Grant, question: Question): boolean {
  return (
    grant.controller === question.controller &&
    (grant.action === '*' || grant.action === question.action) &&
    (grant.index === undefined || grant.index === question.index) &&
    (grant.collections?.includes(question.collection) ?? true)
  );
}

export function keyed<Value>(
  ids: readonly string[],
  make: (id: string, position: number) => Value,
): Record<string, Value> {
  return Object.fromEntries(ids.map((id, position) => [id, make(id, position)]));
}
