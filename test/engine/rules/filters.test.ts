import { Query } from 'mingo';
import { describe, expect, it } from 'vitest';
import { matches } from '../../../src/engine/filter/match.js';
import { parseFilter } from '../../../src/engine/filter/parse.js';
import type { JsonObject } from '../../../src/engine/json.js';
import { parseOrThrow } from '../../../src/engine/report.js';
import { applyMerge, applyProjection, touchesHidden } from '../../../src/engine/rules/fields.js';
import { bookOf, request, user } from './support.js';

const ann = user('ann', ['user'], { sly: { $ne: 0 }, nil: null, echo: '%USER', word: 'a' });

function resolved(rule: object) {
  const decision = bookOf({ rule }).decide(ann, request('GET /db/c?x=1'), { now: () => 2999 });
  if (!decision.allowed) throw new Error(decision.message);
  return decision.filters;
}

describe('row filters', () => {
  it('resolve variables once, and undo escapes', () => {
    const readFilter = `{"a::b": {"_$in": %ROLES}, "t": {"_$lt": "%NOW"}, "e": "@user.echo", "q": "@qparams['x']", "s": "_$5"}`;
    expect(resolved({ readFilter }).readFilter).toEqual({
      'a.b': { $in: ['user'] },
      t: { $lt: { $date: 2000 } },
      e: '%USER',
      q: '1',
      s: '$5',
    });
  });

  const rows: JsonObject[] = [{ _id: 0, a: 'public' }, { _id: 1, a: null }, { _id: 2 }];
  it.each<[object, number[]]>([
    [{ a: '@user.none' }, []],
    [{ a: '@user.nil' }, []],
    [{ a: '@user.sly' }, []],
    [{ a: { $ne: '@user.none' } }, []],
    [{ a: { $nin: ['@user.none'] } }, []],
    [{ a: { $nin: '@user.word' } }, []],
    [{ a: { $ne: { $oid: '%USER' } } }, []],
    [{ a: { $not: { $in: ['@user.none'] } } }, []],
    [{ $nor: [{ a: '@user.none' }] }, []],
    [{ $nor: [{ $nor: [{ a: '@user.none' }] }] }, []],
    [{ $nor: [{ a: 'public', b: '@user.none' }] }, [1, 2]],
    [{ $or: [{ a: 'public' }, { a: '@user.none' }] }, [0]],
    [{ a: { $in: ['public', '@user.none'] } }, [0]],
  ])('%j admits the rows %j, here and in Mongo', (readFilter, ids) => {
    const query = resolved({ readFilter }).readFilter ?? {};
    const filter = parseOrThrow((report) => parseFilter(query, report));
    expect(rows.filter((row) => matches(filter, row)).map(({ _id }) => _id)).toEqual(ids);
    expect(rows.filter((row) => new Query(query).test(row)).map(({ _id }) => _id)).toEqual(ids);
  });
});

it("mergeRequest stores the rule's value over the body's", () => {
  const { mergeRequest } = resolved({
    mergeRequest: { by: '%USER', org: '@user.none', 'm::db': '@request.db', r: '@rnd(32)' },
  });
  const body = { by: 'bob', 'by.x': 1, org: 'theirs', m: { db: 'x', n: 1 } };
  const r = expect.stringMatching(/^[\da-f]{8}$/);
  expect(applyMerge(body, mergeRequest)).toEqual({ by: 'ann', org: null, m: { db: 'db', n: 1 }, r });
});

it('projectResponse hides fields, and says which paths could reveal them', () => {
  const document = { _id: 1, a: [{ s: 1, n: 2 }, 3], 'a.s': 4, b: 5 };
  expect(applyProjection(document, { 'a.s': 0 })).toEqual({ _id: 1, a: [{ n: 2 }, 3], b: 5 });
  const items = [0, 1, 2].map((n) => ({ n, pin: n }));
  expect(applyProjection({ items }, { 'items.0': 0 }, { 'items.1.pin': 0 })).toEqual({
    items: [{ n: 1 }, { n: 2, pin: 2 }],
  });
  expect(applyProjection(document, { 'a.n': 1 })).toEqual({ _id: 1, a: [{ n: 2 }] });
  const visible = (projection: JsonObject) =>
    ['_id', 'a', 'a.s', 'a.0.s', 'a.s.x', 'a.n', 'b'].filter(
      (path) => !touchesHidden(projection, path.split('.')),
    );
  expect(visible({ 'a.s': 0 })).toEqual(['_id', 'a.n', 'b']);
  expect(visible({ 'a.n': 1 })).toEqual(['_id', 'a.n']);
});
