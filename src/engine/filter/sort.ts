import { isJsonObject } from '../json.js';
import type { Report } from '../report.js';
import { parsePath } from './path.js';
import type { FieldPath } from './tree.js';

export type SortKey = { path: FieldPath; descending: boolean };
export type Sort = readonly SortKey[];

const MOST_KEYS = 4;

/** Reads `"name"`, `{age: -1}` or a list such as `[{"age": "desc"}, "name"]`. Null is no sort. */
export function parseSort(sort: unknown, report: Report): Sort | undefined {
  if (sort === undefined || sort === null) return [];
  const keys = Array.isArray(sort)
    ? sort.flatMap((entry, i) => parseEntry(entry, report.at(i)))
    : parseEntry(sort, report);
  if (keys.length > MOST_KEYS) return report.error(`A sort has at most ${MOST_KEYS} fields.`);
  return keys.every((key) => key !== undefined) ? keys : undefined;
}

function parseEntry(entry: unknown, report: Report): (SortKey | undefined)[] {
  if (typeof entry === 'string') return [parseKey(entry, 'asc', report)];
  if (!isJsonObject(entry))
    return [report.error('Expected a field name or an object such as {"age": "desc"}.')];
  return Object.entries(entry).map(([name, order]) => parseKey(name, order, report.at(name)));
}

function parseKey(name: string, order: unknown, report: Report): SortKey | undefined {
  const path = parsePath(name, report);
  const direction = isJsonObject(order) && Object.keys(order).length === 1 ? order.order : order;
  const descending = direction === 'desc' || direction === -1;
  if (!descending && direction !== 'asc' && direction !== 1) {
    return report.error('Expected "asc", "desc", 1 or -1.');
  }
  return path && { path, descending };
}
