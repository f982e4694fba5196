import type { ActionRequest, Condition } from '../roles/definitions.js';

const ON_MANY = new Map([
  ['document', ['search', 'count', 'updateByQuery', 'deleteByQuery']],
  // A preview reads the rights of whole groups of users.
  ['security', ['getUserRights']],
  ['collection', ['truncate', 'delete']],
]);

// Any `_id` but the user's: a script has many ways to spell its path to the request's id.
const READS_ID = /\$currentId|(?<!\buser\??\.)\b_id\b/;

export const ONE_AT_A_TIME = 'A condition that reads the id covers one at a time.';

/** A request about many things has no id, so a condition such as "any id but this one" would hold for it. */
export function isTooNarrow({ test }: Condition, { controller, action, id }: ActionRequest): boolean {
  return id == null && ON_MANY.get(controller)?.includes(action) === true && READS_ID.test(test);
}
