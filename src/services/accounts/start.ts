import type { Core } from '../core.js';
import { ensureSigningKey } from './keys.js';

export function startAccounts(core: Core): Promise<void> {
  return ensureSigningKey(core);
}
