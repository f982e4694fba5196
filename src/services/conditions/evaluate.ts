import type { JsonObject } from '../../engine/json.js';
import type { PendingCondition } from '../../engine/roles/decide.js';
import type { ActionRequest } from '../../engine/roles/definitions.js';
import type { Db } from '../../store/store.js';
import type { Core } from '../core.js';
import type { Subject } from '../subjects.js';

export type ConditionResult = { granted: true } | { granted: false; reason: string };

export interface ConditionOptions {
  /** Inside a write: fetch through its transaction. */
  db?: Db;
  /** Values that an application supplies in place of fetches. The guard never passes any. */
  args?: JsonObject;
}

/** Never rejects: whatever goes wrong means that this grant does not apply. */
export async function evaluateCondition(
  _core: Core,
  _subject: Subject,
  _request: ActionRequest,
  _candidate: PendingCondition,
  _options: ConditionOptions = {},
): Promise<ConditionResult> {
  return { granted: false, reason: 'Conditions are not evaluated.' };
}
