import { expect, it } from 'vitest';
import type { Json, JsonObject } from '../../../src/engine/json.js';
import { checkContent } from '../../../src/engine/mappings/check.js';
import {
  EMPTY_MAPPING,
  type MappingDefinition,
  protectedPaths,
} from '../../../src/engine/mappings/definition.js';
import { mergeMapping } from '../../../src/engine/mappings/merge.js';
import { parseMapping } from '../../../src/engine/mappings/parse.js';
import { formatPath, parseOrThrow, Report } from '../../../src/engine/report.js';

const parse = (value: unknown): MappingDefinition => parseOrThrow((report) => parseMapping(value, report));
const merge = (current: MappingDefinition, update: unknown): MappingDefinition =>
  parseOrThrow((report) => mergeMapping(current, parse(update), report));

function faults(mapping: unknown, content: JsonObject): string[] {
  const report = new Report();
  checkContent(parse(mapping), content, report);
  return report.errors.map(({ path }) => formatPath(path));
}

it.each<[unknown, string]>([
  [[], 'A mapping is an object'],
  [{ name: { type: 'text' } }, 'Unknown key "name"'],
  [{ dynamic: 'runtime' }, 'dynamic: Expected true, false or "strict"'],
  [{ properties: { a: { type: 'keywrd' } } }, 'Did you mean "keyword"?'],
  [{ properties: { a: { type: 'constructor' } } }, 'There is no type'],
  [{ properties: { a: { protectd: true } } }, 'Did you mean "protected"?'],
  [{ properties: { a: { protected: 'true' } } }, 'properties.a.protected: Expected true or false'],
  [{ properties: { 'a.b': {} } }, 'has no dot'],
  [{ properties: { a: { type: 'text', properties: {} } } }, 'cannot be of type text'],
])('refuses the mapping %j', (mapping, message) => {
  expect(() => parse(mapping)).toThrow(message);
});

it('drops the options of an Elasticsearch index, with a warning', () => {
  const report = new Report();
  const mapping = parseMapping({ properties: { a: { type: 'text', analyzer: 'french' } } }, report);
  expect(mapping).toEqual({ properties: { a: { type: 'text' } } });
  expect(report.warnings).toHaveLength(1);
});

it('merges an update, keeping what it leaves out', () => {
  const org = { properties: { id: { type: 'keyword', protected: true } } };
  const first = merge(EMPTY_MAPPING, { dynamic: 'strict', _meta: { a: 1 }, properties: { org } });
  const second = merge(first, {
    _meta: { b: 2 },
    properties: { org: { properties: { id: { type: 'text' }, n: {} } } },
  });
  expect(second).toEqual({
    dynamic: 'strict',
    _meta: { a: 1, b: 2 },
    properties: { org: { properties: { id: { type: 'text', protected: true }, n: {} } } },
  });
  expect(protectedPaths(second)).toEqual([['org', 'id']]);
  expect(protectedPaths(merge(second, { properties: { org: { protected: true } } }))).toEqual([['org']]);
  expect(() => merge(second, { properties: { org: { type: 'text' } } })).toThrow('cannot be of type text');
});

it.each<[string, Json[], Json[]]>([
  ['keyword', ['a', ['a', null], null], [1, {}, [1]]],
  ['integer', [2 ** 31 - 1], [2 ** 31, 1.5, '1']],
  ['double', [1.5], ['1.5']],
  ['boolean', [false], ['false', 0]],
  ['date', ['2024-02-29', 5, { $date: 5 }], ['2023-02-29', 'today', {}]],
  ['ip', ['::1', '10.0.0.1'], ['10.0.0']],
  ['geo_point', [{ lat: 1, lon: 100 }, [100, 1], '1,100', [[100, 1]]], [{ lat: 100, lon: 1 }, '100,1', 1]],
  ['nested', [[{ any: 1 }]], ['a']],
])('enforces %s', (type, good, bad) => {
  const fits = (a: Json): boolean => faults({ properties: { a: { type } } }, { a }).length === 0;
  expect([...good, ...bad].filter(fits)).toEqual(good);
});

it('refuses unknown fields where strict is set or inherited', () => {
  const properties = { closed: { properties: { a: {} } }, open: { dynamic: true } };
  const content = JSON.parse(
    '{"closed": [{"a": 1, "b": 1}], "open": {"b": 1}, "__proto__": 1, "constructor": 1}',
  );
  expect(faults({ dynamic: 'strict', properties }, content)).toEqual([
    'closed[0].b',
    '__proto__',
    'constructor',
  ]);
  expect(faults({ properties }, content)).toEqual([]);
});
