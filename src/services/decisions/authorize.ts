import { after, type MaybePromise } from '../../engine/maybe-promise.js';
import type { ActionRequest } from '../../engine/roles/definitions.js';
import { logRefusal } from '../audit/refusals.js';
import { type Caller, refusal, reidentify } from '../callers.js';
import type { Core } from '../core.js';
import { decideAction } from './actions.js';

/** The guard on our own API: returns the caller as of now if they may do this, and throws if not. */
export function authorize(core: Core, known: Caller, request: ActionRequest): MaybePromise<Caller> {
  return after(reidentify(core, known), (caller) =>
    after(decideAction(core, caller, request), ({ allowed }) => {
      if (allowed) return caller;
      const { controller, action, index, collection } = request;
      const error = refusal(caller, request);
      logRefusal(core, caller, error, { right: `${controller}:${action}`, index, collection });
      throw error;
    }),
  );
}
