import type { Core } from '../services/core.js';
import type { HttpPlugin } from './plugin.js';

export function useAccountRoutes(_core: Core): HttpPlugin[] {
  return [];
}
