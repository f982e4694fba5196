import { expect, test } from 'vitest';
import { mergeEdits } from '../../src/console/editing/merge.js';

test.for([
  ['changes to different keys both stand', { a: 1, b: 1 }, { a: 2, b: 1 }, { a: 1, b: 2 }, { a: 2, b: 2 }],
  ['mine stands where both changed one value', { a: 1 }, { a: 2 }, { a: 3 }, { a: 2 }],
  ['what they removed does not come back', { a: 1, b: 1 }, { a: 1, b: 2 }, { b: 1 }, { b: 2 }],
  [
    'an object that they removed keeps only my additions',
    { c: { x: true } },
    { c: { x: true, y: true } },
    {},
    { c: { y: true } },
  ],
  [
    'two edits of one entry do not both stand',
    [{ at: [1, 2, 3] }],
    [{ at: [1, 2] }],
    [{ at: [1, 3] }],
    [{ at: [1, 2] }],
  ],
  [
    'an entry that I removed does not come back edited',
    [{ a: 1 }, { b: 1 }],
    [{ b: 1 }],
    [{ a: 2 }, { b: 1 }],
    [{ b: 1 }],
  ],
  [
    'edits of different entries both stand',
    [{ a: 1 }, { b: 1 }],
    [{ a: 2 }, { b: 1 }],
    [{ a: 1 }, { b: 2 }],
    [{ a: 2 }, { b: 2 }],
  ],
  ['lists take both additions and both removals', ['a', 'b'], ['a', 'c'], ['b', 'd'], ['c', 'd']],
])('%s', ([, base, mine, theirs, merged]) => {
  expect(mergeEdits(base, mine, theirs)).toEqual(merged);
});

test('__proto__ is a key like any other', () => {
  const mine = JSON.parse('{"__proto__": {"a": 1}}');
  expect(JSON.stringify(mergeEdits({}, mine, { b: 1 }))).toBe('{"b":1,"__proto__":{"a":1}}');
});
