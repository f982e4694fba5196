import { expect, it } from 'vitest';
import type { JsonObject } from '../../../src/engine/json.js';
import { changedPath, pickPaths } from '../../../src/engine/mappings/protected.js';

const ORG_ID = ['org', 'id'];
const member = { org: { id: 1, note: 'a' } };

it.each<[JsonObject, JsonObject]>([
  [member, { org: { id: 2 } }],
  [member, {}],
  [member, { org: 'gone' }],
  [member, { org: [{ id: 1 }] }],
  [member, { ...member, 'org.id': 2 }],
  [{}, { org: { id: null } }],
  [{}, { org: [[{ id: 1 }]] }],
  [{}, { 'org.id.inner': 1 }],
  [{}, { org: { 'id.inner': 1 } }],
  [{ org: [{ id: 1 }, { id: 2 }] }, { org: [{ id: 2 }, { id: 1 }] }],
])('sees a change from %j to %j', (before, after) => {
  expect(changedPath(before, after, [['other'], ORG_ID])).toEqual(ORG_ID);
});

it.each<[JsonObject, JsonObject]>([
  [member, { org: { note: 'b', id: 1 }, id: 5, 'org.note': 1 }],
  [{}, { org: { note: 'b' } }],
  [{ org: [{ id: 1, note: 'a' }] }, { org: [{ id: 1 }] }],
])('sees none from %j to %j', (before, after) => {
  expect(changedPath(before, after, [ORG_ID])).toBeUndefined();
});

it('guards a position in a list, and names that objects inherit', () => {
  expect(changedPath({ tags: ['a'] }, { tags: ['b', 'a'] }, [['tags', '0']])).toEqual(['tags', '0']);
  expect(changedPath({}, JSON.parse('{"__proto__": {}}'), [['constructor'], ['__proto__']])).toEqual([
    '__proto__',
  ]);
});

it('picks only the given paths', () => {
  const content: JsonObject = {
    ...member,
    'org.id': 2,
    teams: [{ id: 1, x: 1 }, { x: 2 }, 3],
    free: { x: 1 },
    all: {},
  };
  const paths = [ORG_ID, ['teams', 'id'], ['free', 'id'], ['all'], ['constructor']];
  expect(pickPaths(content, paths)).toEqual({ org: { id: 1 }, teams: [{ id: 1 }], all: {} });
});
