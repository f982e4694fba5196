import type { FuncKeywordDefinition } from 'ajv';
import { sameJson } from '../../engine/json.js';

/** In place of Ajv's own, which take keys such as `valueOf` and `constructor` for JavaScript's. */
export const EQUALITY_KEYWORDS: readonly (FuncKeywordDefinition & { keyword: string })[] = [
  {
    keyword: 'const',
    errors: false,
    error: { message: 'must be equal to constant' },
    validate: (wanted: unknown, value: unknown) => sameJson(wanted, value),
  },
  {
    keyword: 'enum',
    schemaType: 'array',
    errors: false,
    error: { message: 'must be equal to one of the allowed values' },
    validate: (allowed: unknown[], value: unknown) => allowed.some((each) => sameJson(each, value)),
  },
  {
    keyword: 'uniqueItems',
    type: 'array',
    schemaType: 'boolean',
    errors: false,
    error: { message: 'must NOT have duplicate items' },
    validate: (isWanted: boolean, items: unknown[]) => !isWanted || areDistinct(items),
  },
];

function areDistinct(items: readonly unknown[]): boolean {
  if (new Set(items).size < items.length) return false;
  const nested = items.filter((item) => typeof item === 'object');
  return nested.every((item, i) => nested.findIndex((other) => sameJson(item, other)) === i);
}
