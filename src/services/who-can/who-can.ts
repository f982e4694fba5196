import type { RightValue } from '../../engine/roles/covers.js';
import { decide } from '../../engine/roles/decide.js';
import type { ActionRequest } from '../../engine/roles/definitions.js';
import type { Core } from '../core.js';
import { pageOfList } from '../page-of-list.js';
import { keyAfter, keyedPage, type Page, type PageRequest, pageSize } from '../paging.js';
import { Holders } from './holders.js';

/** A profile or a user that roles grant a request to. */
export interface Grantee {
  id: string;
  value: RightValue;
}

export interface GrantedUser extends Grantee {
  /** Those of their profiles that grant it. */
  profileIds: string[];
}

/** Who may do an action, by the evaluator that answers checks. It runs no condition. */
export class WhoCan {
  readonly #byProfile = new Map<string, RightValue>();

  constructor(
    private readonly core: Core,
    request: ActionRequest,
  ) {
    const { roles } = core.feed.policy;
    for (const id of roles.profiles.keys()) {
      const verdict = decide(roles.policiesOf(id), request);
      if (verdict) this.#byProfile.set(id, verdict === true ? 'ALLOWED' : 'CONDITIONAL');
    }
  }

  get anonymous(): RightValue | null {
    return this.#byProfile.get('anonymous') ?? null;
  }

  profiles(page: PageRequest): Page<Grantee> {
    const grantees = [...this.#byProfile].map(([id, value]) => ({ id, value }));
    return pageOfList(this.core, grantees, ({ id }) => id, page);
  }

  async users(page: PageRequest): Promise<Page<GrantedUser>> {
    const { db, dialect } = this.core.store;
    const size = pageSize(this.core, page);
    const holders = new Holders(db, dialect, [...this.#byProfile.keys()]);
    const users = (await holders.page(keyAfter(page), size + 1)).map(
      ({ id, profileIds: held }): GrantedUser => {
        const profileIds = (JSON.parse(held) as string[]).filter((each) => this.#byProfile.has(each));
        const isOutright = profileIds.some((each) => this.#byProfile.get(each) === 'ALLOWED');
        return { id, profileIds, value: isOutright ? 'ALLOWED' : 'CONDITIONAL' };
      },
    );
    const found = keyedPage(
      users,
      size,
      ({ id }) => id,
      () => holders.count(),
    );
    // Someone may have lost their profile between two of the reads.
    return { ...found, nodes: found.nodes.filter(({ profileIds }) => profileIds.length > 0) };
  }
}
