import type { Core } from '../services/core.js';
import type { HttpPlugin } from './plugin.js';

export function useConsole(_core: Core): HttpPlugin[] {
  return [];
}
