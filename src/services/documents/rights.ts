import { GrantorError } from '../../engine/errors.js';
import { decide, judge } from '../../engine/roles/decide.js';
import type { ActionRequest } from '../../engine/roles/definitions.js';
import { refusal } from '../callers.js';
import { decideAction } from '../decisions/actions.js';
import type { Visit } from './guards/guard.js';

type Asker = Pick<Visit, 'core' | 'db' | 'caller'>;

export const SET_GUARD = { controller: 'security', action: 'setCollectionGuard' } as const;

// Any `_id` but the user's: a script has many ways to spell its path to the request's id.
const READS_ID = /\$currentId|(?<!\buser\??\.)\b_id\b/;

export async function hasRight({ core, db, caller }: Asker, request: ActionRequest): Promise<boolean> {
  return (await decideAction(core, caller, request, { db })).allowed;
}

/** For a right that an operation needs beside its own. */
export async function requireRight(asker: Asker, request: ActionRequest): Promise<void> {
  if (!(await hasRight(asker, request))) throw refusal(asker.caller, request);
}

/**
 * A request for many documents has no id, so a condition such as "any id but this one" would hold for it.
 * Such a request needs a grant that does not read the id.
 */
export async function requireRightOnMany(asker: Asker, request: ActionRequest): Promise<void> {
  const { caller } = asker;
  if (decide(caller.access.policies, request) === true) return;
  const policies = caller.access.policies.filter((policy) => {
    const said = judge(policy, request);
    return typeof said !== 'object' || !READS_ID.test(said.test);
  });
  if (policies.length === caller.access.policies.length) return;
  if (await hasRight({ ...asker, caller: { ...caller, access: { ...caller.access, policies } } }, request))
    return;
  const { code, id, message } = refusal(caller, request);
  throw new GrantorError(code, id, `${message} A condition that reads the id covers one document at a time.`);
}
