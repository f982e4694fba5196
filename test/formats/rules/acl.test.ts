import { describe, expect, it } from 'vitest';
import { parseOrThrow, Report } from '../../../src/engine/report.js';
import { ranked } from '../../../src/engine/rules/rank.js';
import { isAcl, parseAcl } from '../../../src/formats/rules/acl.js';
import { parseRule } from '../../../src/formats/rules/rule.js';

const base = { role: 'user', predicate: 'true' };
const rule = (fields: object) => parseOrThrow((report) => parseRule({ ...base, ...fields }, report));
const order = (acl: unknown, source = 's') =>
  ranked(parseOrThrow((report) => parseAcl(acl, source, report))).map(([id]) => id);

describe('parseRule', () => {
  it('takes filters at the top and under mongo, and reads back its own output', () => {
    const parsed = rule({
      readFilter: { a: '%USER' },
      mongo: { writeFilter: '{"b": 1}', allowBulkPatch: true },
    });
    expect(parsed).toMatchObject({ readFilter: { a: '%USER' }, writeFilter: { b: 1 }, allowBulkPatch: true });
    const stored = { ...parsed, source: 'acl.yml', position: 0 };
    expect(parseRule(stored, new Report())).toEqual(stored);
  });

  it.each<[object, string]>([
    [{ readFiltr: {} }, 'Did you mean "readFilter"?'],
    [{ mongo: { filter: {} } }, 'mongo.filter: Unknown key'],
    [{ readFilter: { a: 1 }, mongo: { readFilter: { a: 2 } } }, 'also given'],
    [{ roles: ['a'] }, 'not both'],
    [{ role: [] }, 'at least one role'],
    [{ priority: '1' }, 'finite number'],
    [{ allowBulkDelete: 'no' }, 'true or false'],
    [{ readFilter: '' }, 'not JSON'],
    [{ mongo: { readFilter: { a: { $gtt: 1 } } } }, 'mongo.readFilter.a.$gtt'],
    [{ readFilter: { $or: ['@user.query'] } }, 'A variable is a value'],
    [{ readFilter: { 'a.b': 1, 'a::b': 2 } }, 'given twice'],
    [{ mergeRequest: { a: '@request.metod' } }, 'Did you mean "method"?'],
    [{ projectResponse: { a: 1, b: 0 } }, 'not both'],
  ])('refuses %j', (fields, message) => expect(() => rule(fields)).toThrow(message));
});

describe('parseAcl', () => {
  it('ranks a permissions file lowest first, then by the later entry', () => {
    const permissions = [{ priority: 5 }, { priority: 0 }, {}, { priority: 5 }].map((entry) => ({
      ...base,
      ...entry,
    }));
    expect(order({ permissions })).toEqual(['s#2', 's#4', 's#1', 's#3']);
  });

  it('ranks documents by the greater id, and refuses one used twice', () => {
    expect(order([10, 'b', 9, { $oid: 'a1' }].map((_id) => ({ ...base, _id })))).toEqual([
      's#a1',
      's#b',
      's#10',
      's#9',
    ]);
    expect(() => order([1, 1].map((_id) => ({ ...base, _id })))).toThrow('[1]._id: Another document');
  });

  it('keeps the ids of two sources apart', () => {
    expect(order({ ...base, _id: 'c' }, 'a#b')).not.toEqual(order({ ...base, _id: 'b#c' }, 'a'));
  });

  it('is not for a securities file', () => {
    expect([base, [base], { permissions: [] }, { rules: {} }, [1]].map(isAcl)).toEqual([
      true,
      true,
      true,
      false,
      false,
    ]);
  });
});
