import type { Core } from '../services/core.js';
import type { HttpPlugin } from './plugin.js';

export function useForwardAuth(_core: Core): HttpPlugin[] {
  return [];
}
