import { after } from '../../engine/maybe-promise.js';
import type { Right } from '../../engine/roles/covers.js';
import { sameRights } from '../../engine/roles/diff.js';
import { reidentify } from '../callers.js';
import type { Core } from '../core.js';
import { rightsOf } from '../decisions/rights.js';
import { follow } from './follow.js';
import { type Subscriber, Watchers } from './watchers.js';

type Rights = readonly Right[];

export interface RightsUpdate {
  revision: number;
  rights: Rights;
}

/** Subscribers who move between the same two lists share the comparison, and the very same update. */
class Updates {
  readonly #latest = new WeakMap<Rights, { update: RightsUpdate; isSameAs: WeakMap<Rights, boolean> }>();

  between(sent: Rights | undefined, rights: Rights, revision: number): RightsUpdate | undefined {
    const known = this.#latest.get(rights) ?? { update: { revision, rights }, isSameAs: new WeakMap() };
    this.#latest.set(rights, known);
    if (sent && !known.isSameAs.has(sent)) known.isSameAs.set(sent, sameRights(sent, rights));
    if (sent && known.isSameAs.get(sent)) return undefined;
    if (known.update.revision !== revision) known.update = { revision, rights };
    return known.update;
  }
}

/** The caller's rights now, then again whenever what they allow is different. */
export function followRights(core: Core, subscriber: Subscriber): AsyncIterableIterator<RightsUpdate> {
  let sent: Rights | undefined;
  return follow({
    watch: (wake) => core.part(Watchers).watch(subscriber, wake),
    read: () =>
      after(reidentify(core, subscriber.caller), (caller) => {
        subscriber.caller = caller;
        const rights = rightsOf(core, caller.access);
        const update = core.part(Updates).between(sent, rights, caller.revision);
        sent = rights;
        return update;
      }),
  });
}
