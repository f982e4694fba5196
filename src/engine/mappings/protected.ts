import { isJsonObject, type Json, type JsonObject, sameJson } from '../json.js';

type Paths = readonly (readonly string[])[];

/** The content with only those paths. A list on the way keeps the items that have any of them. */
export function pickPaths(content: JsonObject, paths: Paths): JsonObject {
  return Object.fromEntries(
    Object.entries(content).flatMap(([key, value]) => {
      const below = paths.filter(([first]) => first === key).map((path) => path.slice(1));
      return pick(value, below).map((picked) => [key, picked]);
    }),
  );
}

/** One value, or none. */
function pick(value: Json, paths: Paths): Json[] {
  if (paths.some((path) => path.length === 0)) return [value];
  if (!paths.length || typeof value !== 'object' || value === null) return [];
  const picked = Array.isArray(value) ? value.flatMap((item) => pick(item, paths)) : pickPaths(value, paths);
  return Object.keys(picked).length ? [picked] : [];
}

/** The first path whose value differs, however a reader might follow it. */
export function changedPath(before: JsonObject, after: JsonObject, paths: Paths): string[] | undefined {
  const changed = paths.find((path) => {
    const segments = path.flatMap((segment) => segment.split('.'));
    return !sameJson(readings(before, segments), readings(after, segments));
  });
  return changed && [...changed];
}

/** Cuts a value down to all that could be read as the path: by dotted keys, through lists, by position. */
function readings(value: Json, path: readonly string[]): Json | undefined {
  if (!path.length) return value;
  if (typeof value !== 'object' || value === null) return undefined;
  const found = Object.entries(value).flatMap(([key, item]): [string, Json | undefined][] => {
    const parts = key.split('.');
    const named = parts.slice(0, path.length).every((part, i) => part === path[i]);
    const byName = named ? readings(item, path.slice(parts.length)) : undefined;
    if (isJsonObject(value)) return [[`key ${key}`, byName]];
    return [
      [`position ${key}`, byName],
      [`item ${key}`, readings(item, path)],
    ];
  });
  const present = found.filter((entry): entry is [string, Json] => entry[1] !== undefined);
  return present.length ? Object.fromEntries(present) : undefined;
}
