import { type DocumentGuard, UNFILTERED } from './guard.js';

/** Whoever has the action has it on every document. */
export function rolesGuard(): DocumentGuard {
  return { scope: '', admit: async () => UNFILTERED };
}
