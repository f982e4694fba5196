import type { Core } from '../core.js';

export function startPruning(_core: Core): void {}
