import { describe, expect, it } from 'vitest';
import { parseFilter } from '../../../src/engine/filter/parse.js';
import { parseSort } from '../../../src/engine/filter/sort.js';
import { allOf, EVERYTHING, NOTHING, pathsOf } from '../../../src/engine/filter/tree.js';
import { describeProblem, parseOrThrow, Report } from '../../../src/engine/report.js';

const nested = (depth: number, wrap: (inner: object) => object, inner: object = {}): object =>
  Array.from({ length: depth }).reduce<object>(wrap, inner);

describe('parseFilter', () => {
  it.each<[unknown, string]>([
    ['a', 'A filter is an object'],
    [[], 'A filter is an object'],
    [{ a: { $regex: 'x' } }, 'a.$regex: "$regex" is not a supported operator'],
    [{ a: { $elemmatch: {} } }, 'Did you mean "$elemMatch"?'],
    [{ $where: '1' }, '"$where" is not a supported operator'],
    [{ $gt: 1 }, '$gt belongs under a field'],
    [{ a: { $gt: 1, b: 2 } }, 'a.b: "b" is not a supported operator'],
    [{ $and: [] }, 'at least one filter'],
    [{ $nor: [] }, 'at least one filter'],
    [{ $or: [null] }, '$or[0]: A filter is an object'],
    [{ a: { $nin: 'x' } }, 'a.$nin: Expected a list'],
    [{ a: { $gte: null } }, 'Expected a number, a string or'],
    [{ a: { $size: -1 } }, 'whole number'],
    [{ a: { $exists: 'false' } }, 'true or false'],
    [{ a: { $not: {} } }, 'Expected operators'],
    [{ a: { $all: [{ $elemMatch: {} }] } }, 'without operators'],
    [{ a: { $date: '2023-02-29' } }, '$date takes'],
    [{ a: { $oid: 'x' } }, '$oid takes'],
    [{ a: { $match: 1 } }, 'Expected the text'],
    [{ 'a..b': 1 }, 'not a field name'],
    [{ a: undefined }, 'Expected a JSON value'],
    [{ a: { $ne: new Date() } }, 'Expected a JSON value'],
    [{ a: Number.NaN }, 'Expected a JSON value'],
    [{ a: ['\0'] }, 'cannot hold NUL'],
  ])('refuses %j', (query, message) => {
    const report = new Report();
    expect(parseFilter(query, report)).toBeUndefined();
    expect(report.errors.map(describeProblem)).toEqual([expect.stringContaining(message)]);
  });

  it.each<[string, object]>([
    ['filters', nested(50_000, (inner) => ({ $or: [inner] }))],
    ['negations', { a: nested(50_000, (inner) => ({ $not: inner }), { $eq: 1 }) }],
    ['values', { a: nested(50_000, (inner) => [inner]) }],
    ['$elemMatch', nested(4, (inner) => ({ a: { $elemMatch: inner } }))],
    ['conditions', { $or: Array(257).fill({ a: 1 }) }],
    ['listed values', { a: { $in: Array(10_001).fill(1) } }],
  ])('limits %s', (_, query) => {
    expect(() => parseFilter(query, new Report())).toThrow(/over the limit of \d+ \(limits.filterDepth\)/);
  });

  it('takes the depth from its options', () => {
    expect(parseFilter({ $or: [{}] }, new Report(), { maxDepth: 2 })).toBe(EVERYTHING);
    expect(() => parseFilter({ $or: [{}] }, new Report(), { maxDepth: 1 })).toThrow('limit of 1');
  });
});

it('lists the paths that a filter reads', () => {
  const query = { $nor: [{ 'a.b': 1 }], c: { $elemMatch: { d: { $ne: 1 } } }, e: { $elemMatch: { $gt: 1 } } };
  const filter = parseOrThrow((report) => parseFilter(query, report));
  expect(pathsOf(filter)).toEqual([['a', 'b'], ['c', 'd'], ['e']]);
  expect(allOf([filter, NOTHING])).toBe(NOTHING);
});

describe('parseSort', () => {
  it('reads each form', () => {
    expect(parseSort([{ age: 'desc' }, 'a.b', { x: 1, y: { order: 'desc' } }], new Report())).toEqual([
      { path: ['age'], descending: true },
      { path: ['a', 'b'], descending: false },
      { path: ['x'], descending: false },
      { path: ['y'], descending: true },
    ]);
  });

  it.each([[1], [{ a: 'down' }], [[['a']]], [''], [[...'abcde']]])('refuses %j', (sort) => {
    const report = new Report();
    expect(parseSort(sort, report)).toBeUndefined();
    expect(report.errors).toHaveLength(1);
  });
});
