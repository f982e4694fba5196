import type { Json } from '../json.js';

export type FieldPath = readonly string[];
export type Comparison = '=' | '<' | '<=' | '>' | '>=';

/** Holds for a value, or for any item when the value is a list. */
export type ValueTest =
  /** `null` among the values also stands for a missing field. */
  | { kind: 'oneOf'; values: readonly Json[] }
  | { kind: 'compare'; comparison: Comparison; value: number | string }
  | { kind: 'date'; comparison: Comparison; instant: number }
  /** Anything but null or a list. */
  | { kind: 'hasValue' }
  | { kind: 'word'; word: string };

export type Test =
  | ValueTest
  | { kind: 'exists' }
  | { kind: 'size'; size: number }
  /** With `of: 'values'` the paths inside are empty: they mean the item itself. */
  | { kind: 'someItem'; of: 'objects' | 'values'; filter: Filter };

export type FieldFilter = { kind: 'field'; path: FieldPath; test: Test };

export type Filter =
  | { kind: 'and'; filters: readonly Filter[] }
  | { kind: 'or'; filters: readonly Filter[] }
  | { kind: 'not'; filter: Filter }
  | FieldFilter;

export const EVERYTHING: Filter = { kind: 'and', filters: [] };
export const NOTHING: Filter = { kind: 'or', filters: [] };

export function allOf(filters: readonly Filter[]): Filter {
  return combine('and', filters, NOTHING);
}

export function anyOf(filters: readonly Filter[]): Filter {
  return combine('or', filters, EVERYTHING);
}

export function not(filter: Filter): Filter {
  if (filter === EVERYTHING) return NOTHING;
  if (filter === NOTHING) return EVERYTHING;
  return filter.kind === 'not' ? filter.filter : { kind: 'not', filter };
}

/** Flattens and folds, so that EVERYTHING and NOTHING never stand beside another filter. */
function combine(kind: 'and' | 'or', parts: readonly Filter[], decisive: Filter): Filter {
  const filters = parts.flatMap((part) => (part.kind === kind ? part.filters : [part]));
  if (filters.includes(decisive)) return decisive;
  return filters.length > 1 ? { kind, filters } : (filters[0] ?? not(decisive));
}

/** Every path that the filter reads, from the top of the document. */
export function pathsOf(filter: Filter): string[][] {
  if (filter.kind === 'not') return pathsOf(filter.filter);
  if (filter.kind !== 'field') return filter.filters.flatMap(pathsOf);
  const inner = filter.test.kind === 'someItem' ? pathsOf(filter.test.filter) : [];
  return inner.length ? inner.map((path) => [...filter.path, ...path]) : [[...filter.path]];
}

/** Whether a path segment picks an item when it meets a list. */
export function isPosition(segment: string): boolean {
  return /^(0|[1-9]\d{0,8})$/.test(segment);
}
