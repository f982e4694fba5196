import { isJsonObject, type Json, own } from '../json.js';

const SHORT_NAMES: ReadonlyMap<string, readonly string[]> = new Map([
  ['$currentId', ['input', 'resource', '_id']],
  ['$currentUserId', ['context', 'token', 'userId']],
]);

/** Where in `$request` a placeholder points. Only a whole string is a placeholder. */
export function placeholderPath(value: unknown): readonly string[] | undefined {
  if (typeof value !== 'string') return undefined;
  return value.startsWith('$request.') ? value.split('.').slice(1) : SHORT_NAMES.get(value);
}

export function valueAt(root: Json, path: readonly string[]): Json | undefined {
  let value: Json | undefined = root;
  for (const step of path) {
    if (Array.isArray(value)) value = /^\d+$/.test(step) ? value[Number(step)] : undefined;
    else value = isJsonObject(value) ? own(value, step) : undefined;
  }
  return value;
}
