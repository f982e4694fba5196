import { type ActionRequest, type Condition, isPrivileged } from '../roles/definitions.js';

const ON_MANY = new Map([
  ['document', ['search', 'count', 'updateByQuery', 'deleteByQuery']],
  ['collection', ['truncate', 'delete']],
]);

// Any `_id` but the user's: a script has many ways to spell its path to the request's id.
const READS_ID = /\$currentId|(?<!\buser\??\.)\b_id\b/;

export const ONE_AT_A_TIME = 'A condition that reads the id covers one at a time.';

/** A request about many things has no id, so a condition such as "any id but this one" would hold for it. */
export function isTooNarrow({ test }: Condition, { controller, action, id }: ActionRequest): boolean {
  const isOnMany = isPrivileged(controller) || ON_MANY.get(controller)?.includes(action) === true;
  return id == null && isOnMany && READS_ID.test(test);
}
