import { isAnonymous } from '../../subjects.js';
import { type DocumentGuard, UNFILTERED, type Visit } from './guard.js';

/** Each signed-in user has their own documents and ids. */
export function privateGuard({ caller }: Visit): DocumentGuard {
  return { scope: caller.user.id, admit: async () => (isAnonymous(caller) ? undefined : UNFILTERED) };
}
