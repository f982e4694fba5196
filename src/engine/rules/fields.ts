import { isPosition } from '../filter/tree.js';
import { isJsonObject, type Json, type JsonObject, own } from '../json.js';
import { overlap, startsWith } from './steps.js';

type Paths = readonly (readonly string[])[];

/** The document with the fields of a resolved `mergeRequest` in place of its own. A dotted key is a path. */
export function applyMerge(document: JsonObject, merge: JsonObject | null): JsonObject {
  return Object.entries(merge ?? {}).reduce(
    (merged, [key, value]) => overwrite(merged, key.split('.'), value),
    document,
  );
}

/** The first list that a merge would put an object in place of, losing its items. */
export function listInTheWay(document: JsonObject, merge: JsonObject | null): string | undefined {
  for (const key of Object.keys(merge ?? {})) {
    const parents = key.split('.').slice(0, -1);
    let value: Json | undefined = document;
    for (const [depth, step] of parents.entries()) {
      value = isJsonObject(value) ? own(value, step) : undefined;
      if (Array.isArray(value)) return parents.slice(0, depth + 1).join('.');
    }
  }
  return undefined;
}

function overwrite(object: JsonObject, path: readonly string[], value: Json): JsonObject {
  const [key = '', ...below] = path;
  const current = own(object, key);
  const next = below.length === 0 ? value : overwrite(isJsonObject(current) ? current : {}, below, value);
  // A dotted key of the caller's could be read as the same field.
  const kept = Object.entries(object).filter(
    ([name]) => !name.includes('.') || !overlap(name.split('.'), path),
  );
  return Object.fromEntries([...kept, [key, next]]);
}

/** What is left of a projection at some depth. */
interface Cut {
  keeps: boolean;
  paths: Paths;
}

function readProjection(projection: JsonObject): Cut {
  const keeps = Object.values(projection).some(Boolean);
  const paths = Object.keys(projection).map((key) => key.split('.'));
  return { keeps, paths: keeps ? [...paths, ['_id']] : paths };
}

/**
 * The document as each `projectResponse` shows it. A path goes through lists, into each item or the one that
 * it numbers. All apply in one walk, since one that drops an item would shift the next one's numbers.
 */
export function applyProjection(document: JsonObject, ...projections: (JsonObject | null)[]): JsonObject {
  const cuts = projections.filter(isJsonObject).map(readProjection);
  return cuts.length === 0 ? document : projectObject(document, cuts);
}

function projectObject(object: JsonObject, cuts: readonly Cut[]): JsonObject {
  return Object.fromEntries(
    Object.entries(object).flatMap(([key, value]) => {
      const inner = cuts.map(({ keeps, paths }) => ({ keeps, paths: below(paths, key.split('.')) }));
      return project(value, inner).map((shown) => [key, shown]);
    }),
  );
}

function below(paths: Paths, steps: readonly string[]): Paths {
  return paths.filter((path) => overlap(path, steps)).map((path) => path.slice(steps.length));
}

/** One value, or none. */
function project(value: Json, cuts: readonly Cut[]): Json[] {
  const undecided: Cut[] = [];
  for (const cut of cuts) {
    const isNamed = cut.paths.some((path) => path.length === 0);
    if (!isNamed && cut.paths.length > 0 && typeof value === 'object' && value !== null) undecided.push(cut);
    else if (isNamed !== cut.keeps) return [];
  }
  if (undecided.length === 0) return [value];
  if (!Array.isArray(value)) return [projectObject(value as JsonObject, undecided)];
  const atItem = (i: number): Cut[] =>
    undecided.map(({ keeps, paths }) => ({ keeps, paths: [...paths, ...below(paths, [String(i)])] }));
  return [value.flatMap((item, i) => project(item, atItem(i)))];
}

/** Whether filtering or sorting on this path could tell anything about what the projection hides. */
export function touchesHidden(projection: JsonObject | null, path: readonly string[]): boolean {
  if (!projection) return false;
  const { keeps, paths } = readProjection(projection);
  if (keeps) return !paths.some((kept) => startsWith(path, kept));
  // `items.0.secret` reads `items.secret`.
  const names = (steps: readonly string[]): string[] =>
    steps.filter((step, i) => i === 0 || !isPosition(step));
  return paths.some((hidden) => overlap(names(hidden), names(path)));
}
