import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import type { Json } from '../../../src/engine/json.js';
import { Report } from '../../../src/engine/report.js';
import type { HttpRequest } from '../../../src/engine/rules/definition.js';
import { compilePredicate } from '../../../src/engine/rules/predicate/compile.js';
import { anonymous, bookOf, request, user } from './support.js';

const ann = user('ann', ['user'], {
  _id: 'bob',
  tenants: ['a', 'b'],
  home: '/h/ann',
  blank: '',
  odd: "x') or true",
});

function allows(predicate: string, line: string, rest?: Partial<HttpRequest>, subject = ann): boolean {
  return bookOf({ probe: { predicate } }).decide(subject, request(line, rest)).allowed;
}

describe('predicates', () => {
  it.each<[string, string, string[]]>([
    ["path-template('/{name}/*') and equals(%u, ${name})", '/ann/c/d', ['/bob/c', '/ann']],
    ["path-template('{x}') and equals(@user._id, ${x})", '/ann', ['/bob']],
    ["path-template('/{x}') and in(value=${x}, array=@user.tenants)", '/b', ['/c']],
    ['path-prefix(@user.home)', '/h/ann/1', ['/h/anna', '/h']],
    ['equals(%{q,x}, @user.odd)', "/?x=x')+or+true", ['/?x=x']],
    ["equals(@qparams['x'], @user.sub)", '/?x=ann', ['/?x=bob']],
    ['not equals(%{q,as}, root)', '/?as=me', ['/?as=root', '/?as=root&as=root']],
    ["regex('^/[\\p{Digit}\\u00e9]+$')", '/1%C3%A9', ['/a']],
    ["regex('^/(a+)+$')", '/aaa', [`/${'a'.repeat(5000)}b`]],
    ['true', '/a.b/..c', ['/%2e%2e/a', '/a%5Cb', '/a%00', '/a%3Bb', '/%ff', 'a', '/a#b', '/a/.']],
  ])('%s', (predicate, yes, noes) => {
    expect([yes, ...noes].filter((path) => allows(predicate, `GET ${path}`))).toEqual([yes]);
  });

  it.each([
    ['equals(%u, %{i,X-User})', '/'],
    ["equals(%R, '/home/%u')", '/home/'],
    ['in(value=%u, array={a}) or true', '/'],
    ['in(value=a, array=@user.missing)', '/'],
    ["path-template('/a/{x}')", '/a/'],
    ['equals(${never}, a)', '/'],
    ['equals(%a, 10.0.0.1)', '/'],
    ['equals(%{REMOTE_USR}, a)', '/'],
    ['request-larger-than(5)', '/'],
  ])('grants nothing from %s, with or without not', (predicate, path) => {
    const answers = [predicate, `not (${predicate})`].map((text) =>
      allows(text, `GET ${path}`, {}, anonymous),
    );
    expect(answers).toEqual([false, false]);
  });

  it('does not take an empty variable for the root', () => {
    expect(allows('path-prefix(@user.blank)', 'GET /a')).toBe(false);
  });

  it.each<[string, Json[], Json[]]>([
    ['contains(a, b.c)', [{ a: null, b: { c: 1 } }, { $set: { a: 1, 'b.c': 1 } }], [{ a: 1 }, null, []]],
    [
      'blacklist(a.b)',
      [null, { a: { c: 1 } }],
      [
        { 'a.b.c': 1 },
        { a: [{ b: 1 }] },
        { 'a.0.b': 1 },
        { $rename: { x: 'a.b' } },
        [{}, { a: { b: 1 } }],
        'text',
      ],
    ],
    [
      'whitelist(a.b)',
      [null, { a: { b: { c: 1 } } }],
      [{ a: {} }, { a: { b: 1, c: 1 } }, { $unset: { x: 1 } }],
    ],
    [
      'prop-equals(key=n, value=1)',
      [{ n: 1 }, { $set: { n: 1 } }],
      [{ n: '1' }, { $inc: { n: 1 } }, [{ n: 1 }]],
    ],
    ['prop-equals(key=by, value=@user._id)', [{ by: 'ann' }], [{ by: 'bob' }, {}]],
    [`array-contains(key=t, values={'"a"', 2})`, [{ t: [2, 'a', 3] }], [{ t: ['a'] }, { t: 'a' }]],
    ['array-is-subset(key=t, values=@user.tenants)', [{ t: ['b'] }, { t: [] }], [{ t: ['a', 'c'] }]],
  ])('bson-request-%s', (call, yeses, noes) => {
    expect([...yeses, ...noes].filter((body) => allows(`bson-request-${call}`, 'POST /', { body }))).toEqual(
      yeses,
    );
  });
});

describe('bad predicates', () => {
  it('get a caret and a suggestion', () => {
    const report = new Report();
    compilePredicate("true\nand path-prefx('/a')", report);
    expect(report.errors[0]?.message).toBe(
      `There is no predicate "path-prefx". Did you mean "path-prefix"? At line 2, column 5:\n  and path-prefx('/a')\n      ^`,
    );
  });

  it.each(["regex('[a-z&&b]')", "regex('(?=a)')", "path('/h/@user._id')", 'constructor', 'method(@user.m)'])(
    'include %s',
    (predicate) => expect(() => bookOf({ probe: { predicate } })).toThrow('^'),
  );

  it('meet the nesting limit', () => {
    expect(compilePredicate('not ((true))', new Report(), 3)).toBeDefined();
    expect(() => compilePredicate('not ((true))', new Report(), 2)).toThrow('limits.predicateDepth');
    expect(() => compilePredicate('('.repeat(1e6), new Report(), 1e9)).toThrow('limits.predicateDepth');
  });

  it('never crash the parser or the evaluator', () => {
    const pieces = [
      ...'()[]{},=;\'"\\%$*/ \n',
      '%{',
      '${',
      '%u',
      '@user.',
      'not ',
      ' and ',
      ' or ',
      'value=',
      'a',
    ];
    const noise = fc.array(
      fc.oneof(fc.constantFrom(...pieces), fc.string({ unit: 'grapheme', maxLength: 2 })),
    );
    const name = fc.constantFrom(
      'path',
      'path-template',
      'regex',
      'equals',
      'in',
      'bson-request-contains',
      'true',
    );
    const shape = fc.constantFrom('NAME(X)', "NAME('X')", 'NAMEX', 'X');
    let compiled = 0;
    const property = fc.property(shape, name, noise, (form, callee, parts) => {
      const predicate = form.replace('NAME', callee).replace('X', () => parts.join(''));
      const report = new Report();
      if (!compilePredicate(predicate, report))
        return /At line \d+, column \d+:\n.*\n +\^$/s.test(report.errors[0]?.message ?? '');
      compiled++;
      return allows(`(${predicate}) and false`, 'POST /a/b?x=1', { body: { a: 1 } }) === false;
    });
    fc.assert(property, { seed: 6, numRuns: 4000 });
    expect(compiled).toBeGreaterThan(400);
  });
});
