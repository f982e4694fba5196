import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import {
  decideObject,
  type RelatedPermissions,
  sufficientGrants,
} from '../../../src/engine/objects/decide.js';
import {
  ancestorsOf,
  descendantRange,
  isAtOrBelow,
  parseObjectPath,
  parseSegment,
  pathOf,
} from '../../../src/engine/objects/paths.js';
import {
  parseGrantablePermission,
  parsePermission,
  parsePermissionName,
} from '../../../src/engine/objects/permissions.js';
import {
  parseGroupName,
  parseMember,
  parsePrincipal,
  principalsOf,
  referentOf,
} from '../../../src/engine/objects/principals.js';
import { Report } from '../../../src/engine/report.js';

type Parser = (value: unknown, report: Report) => string | undefined;

const declared = new Set(['publish']);
const basic = `basicauth:${'a'.repeat(64)}`;

describe('names', () => {
  it.each<[string, Parser, string[], unknown[]]>([
    [
      'path',
      parseObjectPath,
      ['/', '/a/é b', '/__proto__/*/a.b'],
      ['', 'a', '/a/', '//a', '/a/../b', '/a/.', '/a%2Fb', '/a;b', '/a?b', '/a\\b', '/\0', '/\ud800', 7],
    ],
    ['long path', parseObjectPath, ['/a'.repeat(64)], ['/a'.repeat(65), `/${'é'.repeat(512)}`]],
    ['segment', parseSegment, ['a_b', '...', '😀'], ['', '.', '..', 'a/b', 'a'.repeat(256), null]],
    [
      'principal',
      parsePrincipal,
      ['system.Everyone', 'account:a:b', 'profile:p', 'group:g', '/teams/red', basic],
      ['bob', 'system.everyone', 'account:', 'account:-1', 'basicauth:zz', 'group:', '/a/', '/', {}],
    ],
    ['group', parseGroupName, ['group:g', '/g'], ['g', 'account:a', '/']],
    ['member', parseMember, ['account:a', 'system.Authenticated'], ['group:g', '/g', 'system.Everyone']],
    [
      'new permission',
      parsePermissionName,
      ['publish', 'constructor'],
      ['read', 'read:attributes', '', 'a b'],
    ],
    [
      'permission',
      (v, r) => parsePermission(v, declared, r),
      ['read:attributes', 'publish'],
      ['constructor'],
    ],
    ['grantable', (v, r) => parseGrantablePermission(v, declared, r), ['create'], ['read:attributes', 'x']],
  ])('%s', (_, parse, good, bad) => {
    const report = new Report();
    expect(good.map((value) => parse(value, report))).toEqual(good);
    expect(bad.map((value) => parse(value, report))).toEqual(bad.map(() => undefined));
    expect(report.errors).toHaveLength(bad.length);
  });
});

it('ranges, prefixes and ancestors agree', () => {
  const segments = fc.array(fc.constantFrom('a', 'a0', 'a.', 'a-', '0', 'é'), { maxLength: 3 });
  const property = fc.property(segments, segments, (upper, lower) => {
    const [top, path] = [pathOf(...upper), pathOf(...lower)];
    const below = lower.length > upper.length && upper.every((segment, i) => segment === lower[i]);
    const { gt, lt } = descendantRange(top);
    expect([path > gt && path < lt, ancestorsOf(path).includes(top)]).toEqual([below, below]);
    expect(isAtOrBelow(path, top)).toBe(below || path === top);
  });
  fc.assert(property, { seed: 1, numRuns: 1000 });
});

it('lists the principals of a subject', () => {
  const memberships = [
    { groupId: 'group:all', principal: 'system.Authenticated' },
    { groupId: 'group:bobs', principal: 'account:bob' },
  ];
  const common = ['system.Authenticated', 'profile:p', 'system.Everyone', 'group:all'];
  const of = (id: string, principal?: string) => [
    ...principalsOf({ id, profileIds: ['p'], principal }, memberships),
  ];
  expect(of('ada')).toEqual(['account:ada', ...common]);
  expect(of('bob', basic)).toEqual([basic, ...common]);
  expect(of('-1')).toEqual(['profile:p', 'system.Everyone']);
  expect(['account:a:b', '/g', basic].map(referentOf)).toEqual([
    { kind: 'user', id: 'a:b' },
    { kind: 'group', id: '/g' },
    undefined,
  ]);
});

describe('decisions', () => {
  const asRequest = (text: string) => {
    const [permission = '', object = ''] = text.split(' ');
    return { object, permission };
  };
  const asGrant = (text: string) => ({ ...asRequest(text), principal: 'account:ada' });
  const decide = (held: string[], asked: string, related: RelatedPermissions[] = []) =>
    decideObject(sufficientGrants(asRequest(asked), related), new Set(['account:ada']), held.map(asGrant));

  it.each([
    ['write /', 'create /a/b', true],
    ['create /a', 'create /a/b', false],
    ['publish /a', 'publish /a/b', true],
    ['write /a', 'publish /a', false],
    ['publish /a', 'read /a', false],
    ['create /a', 'read:attributes /', true],
    ['create /a', 'read:attributes /a', false],
    ['create /a/b/c', 'read:attributes /a', false],
    ['write /a/b', 'read:attributes /a', false],
  ])('holding %s, asking %s: %s', (held, asked, allowed) => {
    expect(decide([held], asked).allowed).toBe(allowed);
  });

  it('names the nearest grant', () => {
    expect(decide(['read /', 'write /a'], 'read /a/b')).toEqual({
      allowed: true,
      grant: asGrant('write /a'),
    });
  });

  it('follows related permissions one step, with inheritance', () => {
    const mirror: RelatedPermissions = ({ object, permission }) => [{ object: `/m${object}`, permission }];
    expect(decide(['write /m'], 'read /a').allowed).toBe(false);
    expect(decide(['write /m'], 'read /a', [mirror]).allowed).toBe(true);
    expect(decide(['write /m/m'], 'read /a', [mirror]).allowed).toBe(false);
  });
});
