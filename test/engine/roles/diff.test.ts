import fc from 'fast-check';
import { expect, it } from 'vitest';
import { RoleBook } from '../../../src/engine/roles/book.js';
import { decide } from '../../../src/engine/roles/decide.js';
import { diffRights, sameRights } from '../../../src/engine/roles/diff.js';
import { listRights, rightsOfPolicy } from '../../../src/engine/roles/rights.js';
import { claimedMoves, FULL_REQUESTS, policyChange, wholePolicy } from '../../support/random-policies.js';

const row = (controller, action, rest = {}) => ({
  controller,
  action,
  index: null,
  collection: null,
  except: [],
  value: 'ALLOWED',
  ...rest,
});

function policiesOf(...files) {
  const section = (name) => new Map(files.flatMap((file) => Object.entries(file[name])));
  return new RoleBook(section('roles'), section('profiles')).access(['p1', 'p2']).policies;
}

it('puts each request whose answer changes in exactly one row, and no other in any', () => {
  const seen = { same: 0, different: 0 };
  fc.assert(
    fc.property(wholePolicy, policyChange, (policy, change) => {
      const sides = [policiesOf(policy), policiesOf(policy, change)];
      const [before, after] = sides.map(listRights);
      const changes = diffRights(before, after);
      const moves = FULL_REQUESTS.map((request) => {
        const [was, is] = sides
          .map((policies) => decide(policies, request))
          .map((verdict) => (verdict === true ? 'ALLOWED' : verdict ? 'CONDITIONAL' : null));
        return was === is ? [] : [[was, is]];
      });
      expect(FULL_REQUESTS.map((request) => claimedMoves(changes, request))).toEqual(moves);
      const isSame = moves.flat().length === 0;
      expect([sameRights(before, after), changes.length === 0]).toEqual([isSame, isSame]);
      expect(sameRights(before, sides[0].flatMap(rightsOfPolicy))).toBe(true);
      seen[isSame ? 'same' : 'different']++;
    }),
    { seed: 4, numRuns: 500 },
  );
  expect(Math.min(seen.same, seen.different)).toBeGreaterThan(50);
});

it('reports only the part that is new when a grant widens', () => {
  const before = [row('shop', 'get', { index: 'nyc' })];
  const gain = { controller: 'shop', index: null, collection: null, before: null, after: 'ALLOWED' };
  expect(diffRights(before, [row('shop', '*')])).toEqual([
    { ...gain, action: '*', except: ['shop:get'], exceptAt: [] },
    { ...gain, action: 'get', except: [], exceptAt: [{ index: 'nyc', collection: null }] },
  ]);
});

it('treats __proto__ and names with a colon as names', () => {
  const changes = diffRights(
    [row('*', '*', { except: ['a:b:*'] }), row('a:b', '*', { except: ['a:b:c:d'] })],
    [row('*', '*', { except: ['__proto__:*'] })],
  );
  expect(changes.map(({ controller, action, after }) => [controller, action, after])).toEqual([
    ['__proto__', '*', null],
    ['a:b', 'c:d', 'ALLOWED'],
  ]);
});
