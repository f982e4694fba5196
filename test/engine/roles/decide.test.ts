import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { RoleBook } from '../../../src/engine/roles/book.js';
import { lookUp } from '../../../src/engine/roles/covers.js';
import { decide } from '../../../src/engine/roles/decide.js';
import { isPrivileged } from '../../../src/engine/roles/definitions.js';
import { conditionalOn, includesAction, parsePattern } from '../../../src/engine/roles/patterns.js';
import { privilegeBeyond } from '../../../src/engine/roles/privileges.js';
import { listRights } from '../../../src/engine/roles/rights.js';
import { EVERY_REQUEST, PROFILE_IDS, randomPolicy } from '../../support/policies.js';

const RUNS = { seed: 2026, numRuns: 300 };
const bookOf = ({ roles, profiles }) =>
  new RoleBook(new Map(Object.entries(roles)), new Map(Object.entries(profiles)));
const valueOfVerdict = (verdict) => (verdict === true ? 'ALLOWED' : verdict ? 'CONDITIONAL' : null);

/** The rules as the manual states them, read straight off the definitions. */
function naively({ roles, profiles }, { controller, action, index, collection }) {
  const entry = (object, ...names) =>
    names.filter((name) => Object.hasOwn(object, name)).map((name) => object[name])[0];
  const values = Object.values(profiles)
    .flatMap(({ policies }) => policies)
    .filter(({ restrictedTo = [] }) => {
      if (restrictedTo.length === 0) return true;
      if (controller === 'security' || controller === 'admin') return false;
      if (index === null) return true;
      const listed = restrictedTo.filter((restriction) => restriction.index === index);
      const collections = listed.flatMap((restriction) => restriction.collections ?? []);
      return (
        listed.length > 0 &&
        (collection === null || collections.length === 0 || collections.includes(collection))
      );
    })
    .map(({ roleId }) => {
      const names = ['ms', 'memoryStorage'].includes(controller) ? ['ms', 'memoryStorage'] : [controller];
      return entry(entry(roles[roleId].controllers, ...names, '*')?.actions ?? {}, action, '*');
    });
  return values.includes(true) ? 'ALLOWED' : values.some(Boolean) ? 'CONDITIONAL' : null;
}

describe('the role evaluator', () => {
  it('equals a naive reading of the rules', () => {
    fc.assert(
      fc.property(randomPolicy, (policy) => {
        const { policies } = bookOf(policy).access(PROFILE_IDS);
        expect(
          EVERY_REQUEST.filter(
            (request) => valueOfVerdict(decide(policies, request)) !== naively(policy, request),
          ),
        ).toEqual([]);
      }),
      RUNS,
    );
  });

  it('lists rights that equal the checks', () => {
    fc.assert(
      fc.property(randomPolicy, fc.boolean(), (policy, confined) => {
        const { policies } = bookOf(policy).access(PROFILE_IDS, confined);
        const rights = listRights(policies);
        expect(
          EVERY_REQUEST.filter(
            (request) => lookUp(rights, request) !== valueOfVerdict(decide(policies, request)),
          ),
        ).toEqual([]);
      }),
      RUNS,
    );
  });

  it('lists the same rows whatever the order of the profiles', () => {
    fc.assert(
      fc.property(randomPolicy, (policy) => {
        const book = bookOf(policy);
        expect(listRights(book.access(['p0', 'p1']).policies)).toEqual(
          listRights(book.access(['p1', 'p0', 'p1']).policies),
        );
      }),
      RUNS,
    );
  });

  it('finds a privilege beyond those held exactly when there is one', () => {
    const privileged = EVERY_REQUEST.filter(({ controller }) => ['security', 'admin'].includes(controller));
    fc.assert(
      fc.property(randomPolicy, (policy) => {
        const [held, wanted] = PROFILE_IDS.map((id) => bookOf(policy).policiesOf(id));
        const exists = privileged.some(
          (request) => decide(wanted, request) && decide(held, request) !== true,
        );
        expect(privilegeBeyond(held, wanted) !== undefined).toBe(exists);
      }),
      RUNS,
    );
  });
});

describe('a rights list on which an authorizer has a say', () => {
  const pattern = fc
    .constantFrom('*:*', 'blog:*', 'blog:get', 'document:create', 'security:*', 'security:get')
    .map(parsePattern);

  it('is conditional exactly where the authorizer could change the answer', () => {
    fc.assert(
      fc.property(randomPolicy, fc.array(pattern, { maxLength: 3 }), (policy, patterns) => {
        const { policies } = bookOf(policy).access(PROFILE_IDS);
        const rights = conditionalOn(patterns, listRights(policies));
        const expected = (request) => {
          const own = valueOfVerdict(decide(policies, request));
          return includesAction(patterns, request) && (own || !isPrivileged(request.controller))
            ? 'CONDITIONAL'
            : own;
        };
        expect(EVERY_REQUEST.filter((request) => lookUp(rights, request) !== expected(request))).toEqual([]);
      }),
      RUNS,
    );
  });
});
