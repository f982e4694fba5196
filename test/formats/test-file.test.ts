import { expect, it } from 'vitest';
import { parseOrThrow } from '../../src/engine/report.js';
import { DEFAULT_FORMAT_LIMITS } from '../../src/formats/limits.js';
import { parseTestFile } from '../../src/formats/test-file.js';
import { MISSHAPEN_TESTS, TEST_FILE } from './examples.js';

const parse = (value: unknown) =>
  parseOrThrow((report) => parseTestFile(value, report, DEFAULT_FORMAT_LIMITS));

it('reads the three kinds of check, documents, paths and expected refusals', () => {
  const [inline, byPath, refused] = parse(TEST_FILE);
  expect(inline?.documents).toEqual([
    { index: 'east', collection: 'books', id: 'b1', content: { title: 'Emma' } },
  ]);
  expect(inline?.checks.map(({ kind, user, request }) => [kind, user, request])).toEqual([
    ['action', null, { controller: 'loan', action: 'renew', index: 'east', collection: '', body: [1] }],
    ['object', 'zoë', { object: '/east/books', permission: 'lend' }],
    ['http', 'zoë', { method: 'GET', path: '/loans', headers: { a: 'b' } }],
  ]);
  expect(byPath?.securities).toBe('library.yaml');
  expect(refused).toMatchObject({ invalid: true, securities: { role: {} } });
});

it.each(MISSHAPEN_TESTS)('refuses %j', (value, message) => {
  expect(() => parse(value)).toThrow(message);
});
