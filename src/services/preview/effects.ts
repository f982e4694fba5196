import { setImmediate as breathe } from 'node:timers/promises';
import type { Right } from '../../engine/roles/covers.js';
import { ANONYMOUS_ID } from '../../engine/roles/definitions.js';
import { diffRights, type RightChange, sameRights } from '../../engine/roles/diff.js';
import type { Core } from '../core.js';
import { rightsOf } from '../decisions/rights.js';
import { profilesTouchedBy } from '../live/touched-profiles.js';
import type { Policy } from '../log/policy.js';
import type { Transaction } from '../log/transaction.js';
import { type Cohort, readCohorts } from './cohorts.js';

/** Someone's rights are not the same after a change. */
export interface Effect {
  /** Does its work only when it is called. */
  changes(): RightChange[];
}

export interface ProfileEffect extends Effect {
  profileId: string;
  /** The enabled users who would hold it. */
  userCount: number;
}

export type CohortEffect = Cohort & Effect;
export type UserEffect = CohortEffect & { userId: string };

type Lister = (profileIds: readonly string[]) => readonly Right[];
type Move = Pick<Cohort, 'profileIdsBefore' | 'profileIdsAfter'>;

const LONGEST_STRETCH_MS = 10;

/** Who gains and loses by a transaction. Only the reading holds the lock; the comparing comes after it. */
export class Effects {
  #changedCohorts: Promise<CohortEffect[]> | undefined;

  private constructor(
    private readonly before: Lister,
    private readonly after: Lister,
    private readonly profileIds: ReadonlySet<string>,
    private readonly allCohorts: readonly Cohort[],
  ) {}

  static async of(tx: Transaction): Promise<Effects> {
    const profileIds = profilesTouchedBy(tx.edits, tx.policy);
    const cohorts = await readCohorts(tx, profileIds);
    return new Effects(listerOf(tx.core, tx.before), listerOf(tx.core, tx.policy), profileIds, cohorts);
  }

  profiles(): Promise<ProfileEffect[]> {
    const userCounts = new Map<string, number>();
    for (const { profileIdsAfter, userIds } of this.allCohorts) {
      const stored = userIds.filter((id) => id !== ANONYMOUS_ID).length;
      for (const id of new Set(profileIdsAfter)) userCounts.set(id, (userCounts.get(id) ?? 0) + stored);
    }
    return this.#changed(
      [...this.profileIds].map((profileId) => ({
        profileId,
        userCount: userCounts.get(profileId) ?? 0,
        profileIdsBefore: [profileId],
        profileIdsAfter: [profileId],
      })),
    );
  }

  cohorts(): Promise<CohortEffect[]> {
    this.#changedCohorts ??= this.#changed(this.allCohorts);
    return this.#changedCohorts;
  }

  async users(): Promise<UserEffect[]> {
    return (await this.cohorts()).flatMap((cohort) =>
      cohort.userIds.map((userId) => ({ ...cohort, userId })),
    );
  }

  async #changed<Moved extends Move>(candidates: readonly Moved[]): Promise<(Moved & Effect)[]> {
    const changed: (Moved & Effect)[] = [];
    let breathedAt = performance.now();
    for (const moved of candidates) {
      const lists = () => [this.before(moved.profileIdsBefore), this.after(moved.profileIdsAfter)] as const;
      let changes: RightChange[] | undefined;
      if (!sameRights(...lists()))
        changed.push({ ...moved, changes: () => (changes ??= diffRights(...lists())) });
      // A large preview must not keep checks waiting.
      if (performance.now() - breathedAt > LONGEST_STRETCH_MS) {
        await breathe();
        breathedAt = performance.now();
      }
    }
    return changed;
  }
}

// Any profile that allows wins, so their lists side by side say what one list for all of them would.
function listerOf(core: Core, { roles }: Policy): Lister {
  const lists = new Map<string, readonly Right[]>();
  const listOf = (profileId: string): readonly Right[] => {
    const rights = lists.get(profileId) ?? rightsOf(core, roles.access([profileId]));
    lists.set(profileId, rights);
    return rights;
  };
  return (profileIds) => ([] as Right[]).concat(...profileIds.map(listOf));
}
