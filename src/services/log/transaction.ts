import type { Json } from '../../engine/json.js';
import type { ActionRequest } from '../../engine/roles/definitions.js';
import type { Db, Dialect } from '../../store/store.js';
import type { Caller } from '../callers.js';
import type { Core } from '../core.js';
import type { ChangeKind, Edit } from './change.js';
import type { Policy } from './policy.js';

/** Who writes, and the request that the guard allowed them. */
export interface Actor extends ActionRequest {
  /** Null when the server acts by itself, or for an operator who has the database. */
  caller: Caller | null;
}

export function systemActor(action: string): Actor {
  return { caller: null, controller: 'system', action };
}

/** One write under the revision lock. Whatever changes security is recorded here. */
export class Transaction {
  readonly now = new Date();
  readonly dialect: Dialect;
  readonly edits: Edit[] = [];
  /** The policy as the transaction found it; exactly what the database holds. */
  readonly before: Policy;
  /** The actor's caller, read again under the lock. Decide with this one. */
  caller: Caller | null = null;
  /** Invariants that this write is meant to pass over, such as the last administrator in a reset. */
  readonly waived = new Set<'escalation' | 'lastAdmin'>();

  readonly #rejected = new Set<string>();
  #policy: Policy;
  #applied = 0;

  constructor(
    readonly core: Core,
    readonly db: Db,
    readonly actor: Actor,
  ) {
    this.dialect = core.store.dialect;
    this.before = core.feed.policy;
    this.#policy = this.before;
  }

  /** The policy with the edits so far. */
  get policy(): Policy {
    if (this.#applied < this.edits.length) {
      this.#policy = this.#policy.with(this.edits.slice(this.#applied));
      this.#applied = this.edits.length;
    }
    return this.#policy;
  }

  record(kind: ChangeKind, subjectId: string, before: Json, after: Json): void {
    this.edits.push({ kind, subjectId, before, after });
  }

  /** Marks an entry whose error is already reported, so that what refers to it adds no second one. */
  reject(kind: ChangeKind, id: string): void {
    this.#rejected.add(`${kind}/${id}`);
  }

  wasRejected(kind: ChangeKind, id: string): boolean {
    return this.#rejected.has(`${kind}/${id}`);
  }
}
