import type { Json, JsonObject } from '../../src/engine/json.js';
import { describeProblem, Report } from '../../src/engine/report.js';
import { DEFAULT_FORMAT_LIMITS } from '../../src/formats/limits.js';
import { parseSecurities } from '../../src/formats/securities.js';

export function read(value: unknown) {
  const report = new Report();
  const securities = parseSecurities(value, report, DEFAULT_FORMAT_LIMITS);
  return {
    securities,
    report,
    errors: report.errors.map(describeProblem),
    warnings: report.warnings.map(describeProblem),
  };
}

export const granting = (controller: string, actions: JsonObject): JsonObject => ({
  controllers: { [controller]: { actions } },
});

/** Uses every section. */
export const LIBRARY = {
  roles: {
    lender: { ...granting('loan', { '*': true, waive: false }), tags: ['desk'], content: { floor: 2 } },
    member: granting('loan', { renew: { test: 'return $currentUserId === "zoë"' } }),
  },
  profiles: {
    desk: {
      rateLimit: 5,
      policies: [{ roleId: 'lender', restrictedTo: [{ index: 'east', collections: ['books'] }] }],
    },
  },
  users: {
    zoë: {
      content: { profileIds: ['desk'], town: 'Orléans' },
      credentials: { local: { username: 'zoe', password: '0012 #shelf' } },
      disabled: false,
      apiKeys: [{ id: 'kiosk' }],
    },
  },
  groups: { 'group:staff': ['account:zoë'] },
  objectPermissions: { lend: { description: 'Hand it out.' } },
  objects: { '/east/books': { lend: ['group:staff'], read: [] } },
  rules: {
    own: { roles: ['desk'], predicate: "path-prefix('/loans')", priority: 0, readFilter: { by: '%USER' } },
  },
  ruleSources: { gate: { permissions: [{ role: 'desk', predicate: "path('/gate')" }] }, emptied: [] },
  collections: { east: { books: { guard: 'SHARED', schema: {} }, loans: { guard: 'RULES' } } },
  catalogue: { loan: { description: 'Loans.', actions: { renew: 'Extend one.', waive: '' } } },
  userMappings: { properties: { town: { type: 'keyword' } } },
} satisfies JsonObject;

const role = (r: Json): JsonObject => ({ roles: { r } });
const profile = (p: Json): JsonObject => ({ profiles: { p } });
const policy = (fields: JsonObject): JsonObject => profile({ policies: [{ roleId: 'r', ...fields }] });
const user = (u: Json): JsonObject => ({ users: { u } });

/** Faults of shape, which the JSON Schema finds too, each with the start of its message. */
export const MISSHAPEN: [JsonObject, string][] = [
  [{ role: {} }, 'role: Unknown section "role". Did you mean "roles"?'],
  [{ content: {} }, 'content: A Kourou file needs a "type"'],
  [{ roles: [] }, 'roles: Expected an object keyed by id'],
  [{ roles: { '': granting('a', { b: true }) } }, 'roles[""]: A name cannot be empty'],
  [role({ indexes: {} }), 'roles.r.indexes: This is the obsolete "indexes" layout'],
  [role({ controllers: {} }), 'roles.r.controllers: Name at least one controller'],
  [role(granting('a', { b: 'false' })), 'roles.r.controllers.a.actions.b: Expected true, false or'],
  [
    user({ content: { profileIds: ['p'] }, disabled: 'true' }),
    'users.u.disabled: Expected true or false, but found text, since it is in quotes',
  ],
  [role(granting('a', { b: null })), 'roles.r.controllers.a.actions.b: Expected true, false or'],
  [role({ ...granting('a', { b: true }), restrictedTo: [] }), 'roles.r.restrictedTo: Unknown key'],
  [profile({ policies: [] }), 'profiles.p.policies: A profile needs at least one policy'],
  [profile({ policies: ['r'], roles: ['s'] }), 'profiles.p.roles: "roles" is an older name'],
  [profile({ policies: ['r'], rateLimit: null }), 'profiles.p.rateLimit: Expected a whole number'],
  [profile({ policies: ['r'], rateLimit: -1 }), 'profiles.p.rateLimit: Expected a whole number'],
  [policy({ roleId: [] }), "profiles.p.policies[0].roleId: Expected a role's id"],
  [policy({ _id: 's' }), 'profiles.p.policies[0]._id: Unknown key'],
  [policy({ restrictTo: [] }), 'profiles.p.policies[0].restrictTo: Unknown key "restrictTo". Did you mean'],
  [policy({ restrictedTo: null }), 'profiles.p.policies[0].restrictedTo: Expected a list'],
  [policy({ restrictedTo: [{}] }), 'profiles.p.policies[0].restrictedTo[0].index: Expected a name'],
  [
    policy({ restrictedTo: [{ index: 'i', collections: null }] }),
    'profiles.p.policies[0].restrictedTo[0].collections',
  ],
  [
    policy({ restrictedTo: [{ index: 'i', collection: 'c' }] }),
    'profiles.p.policies[0].restrictedTo[0].collection:',
  ],
  [user({ content: { profileIds: [] } }), 'users.u.content.profileIds: A user needs at least one profile'],
  [
    user({ content: { profileIds: [7] } }),
    'users.u.content.profileIds[0]: Expected a name, but found a number',
  ],
  [user({ content: { profileIds: ['p'] }, disabled: 'yes' }), 'users.u.disabled: Expected true or false'],
  [{ groups: { staff: [] } }, "groups.staff: A group's name starts with"],
  [{ objects: { '/a': { read: ['ann'] } } }, 'objects["/a"].read[0]: "ann" is not a principal'],
  [{ collections: { i: { c: {} } } }, 'collections.i.c.guard: Expected a guard'],
  [{ collections: { 'i/j': { c: { guard: 'ROLES' } } } }, 'collections["i/j"]: The name'],
  [{ ruleSources: { gate: null } }, 'ruleSources.gate: Expected an ACL, or rules by id'],
];

const CHECK = { user: null, controller: 'loan', action: 'renew', allowed: false };
const checking = (check: JsonObject): JsonObject => ({ tests: [{ name: 't', checks: [check] }] });

export const TEST_FILE = {
  tests: [
    {
      name: 'the desk',
      securities: LIBRARY,
      documents: { east: { books: { b1: { title: 'Emma' } } } },
      checks: [
        { ...CHECK, index: 'east', collection: '', body: [1] },
        { user: 'zoë', object: '/east/books', permission: 'lend', allowed: true },
        { user: 'zoë', method: 'GET', path: '/loans', headers: { a: 'b' }, allowed: true },
      ],
    },
    { name: 'by path', securities: 'library.yaml', checks: [CHECK] },
    { name: 'refused', securities: { role: {} }, invalid: true },
  ],
} satisfies JsonObject;

export const MISSHAPEN_TESTS: [JsonObject, string][] = [
  [{ tests: [] }, 'holds no test'],
  [{ tests: [{ name: 't', checks: [] }] }, 'checks nothing'],
  [{ tests: [{ name: 't', invalid: true, checks: [CHECK] }] }, 'Checks cannot run'],
  [checking({ ...CHECK, colection: 'c' }), 'Did you mean "collection"?'],
  [checking({ ...CHECK, path: '/' }), 'A check has either'],
  [checking({ ...CHECK, allowed: 'no' }), 'allowed: Expected true or false'],
  [checking({ controller: 'a', action: 'b', allowed: false }), 'or null for an anonymous caller'],
  [checking({ user: null, object: '/a', allowed: false }), 'permission: Expected text'],
];
