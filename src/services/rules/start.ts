import type { Core } from '../core.js';

export async function startRules(_core: Core): Promise<void> {}
