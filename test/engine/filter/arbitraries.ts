import fc from 'fast-check';
import type { Json, JsonObject } from '../../../src/engine/json.js';

export const one = <T>(...values: T[]): fc.Arbitrary<T> => fc.constantFrom(...values);
export const few = <T>(item: fc.Arbitrary<T>, minLength = 0): fc.Arbitrary<T[]> =>
  fc.array(item, { minLength, maxLength: 3 });
const objectOf = (keys: string[], value: fc.Arbitrary<Json>): fc.Arbitrary<JsonObject> =>
  fc.array(fc.tuple(one(...keys), value), { maxLength: 4 }).map(Object.fromEntries);
export const entry = (key: fc.Arbitrary<string>, value: fc.Arbitrary<Json>): fc.Arbitrary<JsonObject> =>
  fc.tuple(key, value).map((pair) => Object.fromEntries([pair]));

const comparable = one<Json>(0, 1, 2, -1.5, 0.1 + 0.2, 1e21, '', 'a', 'A', 'ab', '1', '%', '_', 'é', 'true');
const scalar = fc.oneof({ arbitrary: comparable, weight: 3 }, one<Json>(null, true, false));
export const range = one('$gt', '$gte', '$lt', '$lte');

export function queries(leaf: fc.Arbitrary<JsonObject>): fc.Arbitrary<JsonObject> {
  const combined = (part: fc.Arbitrary<JsonObject>): fc.Arbitrary<JsonObject> =>
    fc.oneof(leaf, entry(one('$and', '$or', '$nor'), few(part, 1)));
  return combined(combined(leaf));
}

export const negatable = (test: fc.Arbitrary<JsonObject>): fc.Arbitrary<JsonObject> =>
  fc.oneof({ arbitrary: test, weight: 3 }, entry(one('$not'), test));

// mingo departs from MongoDB on lists inside lists, and on null, $size and $all along a path through a list.
// So `tame` keeps to the ground that they share, and `wild` compares our three evaluators on the rest.

const flat = objectOf(['x', 'y'], scalar);
const present = scalar.filter((value) => value !== null);
const valueTest = (value: fc.Arbitrary<Json>): fc.Arbitrary<JsonObject> =>
  fc.oneof(entry(one('$eq', '$ne'), value), entry(range, comparable), entry(one('$in', '$nin'), few(value)));
const exists = entry(one('$exists'), fc.boolean());

export const tame = {
  document: fc.record(
    { a: scalar, b: fc.oneof(scalar, few(scalar), flat), tags: few(present), items: few(flat), nested: flat },
    { requiredKeys: [], noNullPrototype: true },
  ) as fc.Arbitrary<JsonObject>,
  query: queries(
    fc.oneof(
      entry(one('a', 'b', 'nested', 'nested.x', 'tags'), fc.oneof(scalar, few(scalar), flat)),
      entry(
        one('a', 'b', 'nested.x', 'tags', 'tags.0', 'items.1.y'),
        negatable(fc.oneof(valueTest(scalar), exists)),
      ),
      entry(one('items.x'), negatable(fc.oneof(valueTest(present), exists))),
      entry(one('b', 'tags', 'items'), negatable(entry(one('$size'), fc.nat(3)))),
      entry(one('tags'), entry(one('$all'), few(present))),
      entry(one('tags'), entry(one('$elemMatch'), valueTest(present))),
      entry(one('items'), entry(one('$elemMatch'), queries(entry(one('x', 'y'), valueTest(scalar))))),
    ),
  ),
};

const KEYS = ['a', 'a', 'b', '0', '1', '__proto__', 'q"\\[0]\n é'];
const date = one<Json>(
  ...[0, 1_700_000_000_120, '2023-11-14T22:13:20.12Z', '2023-11-15T00:13:20.1209+02:00', '1970-01-01'].map(
    ($date) => ({ $date }),
  ),
);
const text = one<Json>(
  'Élan vital',
  'e\u0301lan',
  'a-B',
  'a_b',
  '😀',
  '\uffee',
  '\\u0000',
  '"',
  '[1]',
  '2023-11-14T22:13:20.120Z',
);
const operand = fc.oneof(scalar, scalar, text, date);
const nest = (inner: fc.Arbitrary<Json>): fc.Arbitrary<Json> =>
  fc.oneof(inner, few(inner), objectOf(KEYS, inner));
const stored = fc.oneof(
  { arbitrary: operand, weight: 9 },
  one<Json>('a\0b', 'a\ud800', { 'a\0': 1 }, { $date: 'a' }),
);
const path = fc.oneof(
  one(...KEYS),
  few(one(...KEYS), 1).map((segments) => segments.join('.')),
);
const wildTest = negatable(
  fc.oneof(
    valueTest(nest(operand)),
    exists,
    entry(range, fc.oneof(text, date)),
    entry(one('$size'), fc.nat(2)),
    entry(one('$all'), few(operand)),
    entry(one('$match'), one('a', 'ÉLAN', 'b a', '1')),
  ),
);

export const wild = {
  document: objectOf(KEYS, nest(nest(nest(stored)))),
  query: queries(
    entry(
      path,
      fc.oneof(wildTest, wildTest, entry(one('$elemMatch'), fc.oneof(wildTest, entry(path, wildTest)))),
    ),
  ),
  sort: few(entry(fc.oneof(path, path, one('_id')), one('asc', 'desc'))),
};
