import { quote } from '../../engine/errors.js';

/** Far above `limits.jsonDepth`, and far below what would exhaust the stack. */
export const MOST_NESTING = 200;

export const TOO_DEEP = `The nesting is deeper than ${MOST_NESTING} levels.`;

export function keyGivenTwice(key: string): string {
  return `The key ${quote(key)} is given twice. Keep one.`;
}

/** Why a number would not be read as it was written, if so. */
export function numberFault(value: number, written: string): string | undefined {
  const isRounded = !Number.isSafeInteger(value) && /^[-+]?\d+$/.test(written) && String(value) !== written;
  if (Number.isFinite(value) && !isRounded) return undefined;
  return 'This number cannot be kept exactly. Put it in quotes.';
}
