import { expect, it } from 'vitest';
import { checkElasticsearch, fromElasticsearch } from '../../../src/engine/filter/elasticsearch.js';
import { matches } from '../../../src/engine/filter/match.js';
import type { Json, JsonObject } from '../../../src/engine/json.js';
import { parseOrThrow, Report } from '../../../src/engine/report.js';

const DOCUMENTS: JsonObject[] = [
  { _id: 'a', name: 'foo', age: 1, at: '2024-01-01T01:00:00+02:00' },
  { _id: 'b', name: 'Foo bar', age: 2, at: Date.UTC(2024, 5) },
  { _id: 'c', name: 'food', age: null, at: { $date: '2025-01-01' } },
  { _id: 'd', name: '$value' },
];

function found(query: Json, value?: Json): string {
  const resolve = (leaf: Json): Json | undefined => (leaf === '$value' ? value : leaf);
  const filter = parseOrThrow((report) => fromElasticsearch({ query }, report, resolve));
  return DOCUMENTS.flatMap((document) => (matches(filter, document) ? [document._id] : [])).join('');
}

const foo = { match: { name: 'foo' } };
const two = { term: { age: 2 } };

it.each<[Json, string]>([
  [{ match_all: {} }, 'abcd'],
  [{ match: { name: 'BAR food' } }, 'bc'],
  [{ match: { name: { query: 'bar foo', operator: 'AND' } } }, 'b'],
  [{ match: { age: 2 } }, 'b'],
  [{ term: { name: { value: 'foo', boost: 2 } } }, 'a'],
  [{ terms: { age: [1, 2] } }, 'ab'],
  [{ range: { age: { gt: 1, lte: 2 } } }, 'b'],
  [{ range: { at: { gte: '2024-01-01' } } }, 'bc'],
  [{ range: { at: { lt: Date.UTC(2024, 11) } } }, 'ab'],
  [{ exists: { field: 'age' } }, 'ab'],
  [{ ids: { values: ['c', 'x'] } }, 'c'],
  [{ bool: {} }, 'abcd'],
  [{ bool: { filter: [foo], must_not: two } }, 'a'],
  [{ bool: { should: [two], must_not: [] } }, 'b'],
  [{ bool: { must: foo, should: two } }, 'ab'],
  [{ bool: { must: foo, should: two, minimum_should_match: 1 } }, 'b'],
])('translates %j', (query, ids) => {
  expect(found(query)).toBe(ids);
});

it.each<[Json, string]>([
  [{ wildcard: { name: 'f*' } }, 'not a supported clause'],
  [{ ...foo, ...two }, 'one clause'],
  [{ match: { name: { query: 'foo', fuzziness: 1 } } }, 'not a supported option'],
  [{ term: { 'name.keyword': 'foo' } }, 'Leave out'],
  [{ term: { $value: 'foo' } }, 'not a field name'],
  [{ terms: { name: { index: 'other' } } }, 'Expected a list'],
  [{ range: { at: { gt: 'now-1d' } } }, 'Date math'],
  [{ range: { age: {} } }, 'Expected gt'],
  [{ bool: { should: [foo, two], minimum_should_match: 2 } }, 'Only 0 and 1'],
  [{ bool: { must: '$value' } }, 'one clause'],
])('refuses %j', (query, message) => {
  expect(() => found(query, foo)).toThrow(message);
});

it('substitutes values once, as data', () => {
  expect(found({ term: { name: '$value' } }, 'food')).toBe('c');
  expect(found({ terms: { name: ['foo', '$value'] } }, 'food')).toBe('ac');
  expect(found({ terms: { name: '$value' } }, ['foo', '$value'])).toBe('ad');
});

it.each<[Json | undefined]>([
  [undefined],
  [null],
  [{ $ne: null }],
  [{ value: 'foo' }],
  [{ query: 'foo' }],
  [{ gt: '' }],
  [[{}]],
])('refuses the substituted value %j, even under must_not', (value) => {
  for (const clause of ['term', 'terms', 'match', 'range']) {
    expect(() => found({ bool: { must_not: { [clause]: { name: '$value' } } } }, value)).toThrow(
      `${clause}.name`,
    );
  }
});

it('checks a definition whose placeholders have no value yet', () => {
  const report = new Report();
  const must = [{ terms: { a: '$value' } }, { range: { b: { lt: '$value' } } }, { terms: { c: 'text' } }];
  checkElasticsearch({ filter: { bool: { must } }, size: 1 }, report, (leaf) => leaf === '$value');
  expect(report.errors.map(({ path }) => path.join('.'))).toEqual(['filter.bool.must.2.terms.c', 'size']);
});
