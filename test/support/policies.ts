import fc from 'fast-check';

// Few names, so that roles, restrictions and requests often meet.
const CONTROLLERS = ['document', 'blog', 'security', 'admin', 'ms', 'memoryStorage', '__proto__'];
const ACTIONS = ['get', 'create', 'constructor'];
const INDEXES = ['a', 'b', '*'];
const COLLECTIONS = ['x', 'y'];
export const ROLE_IDS = ['r0', 'r1', 'r2'];
export const PROFILE_IDS = ['p0', 'p1'];

const keyed = (keys: string[], value, maxLength = 3) =>
  fc
    .uniqueArray(fc.tuple(fc.constantFrom(...keys), value), {
      minLength: 1,
      maxLength,
      selector: ([key]) => key,
    })
    .map((entries) => Object.fromEntries(entries));

const value = fc.constantFrom(true, true, false, { test: 'return true' });

const role = keyed([...CONTROLLERS, '*', '*'], keyed([...ACTIONS, '*'], value)).map((controllers) => ({
  controllers: Object.fromEntries(
    Object.entries(controllers).map(([name, actions]) => {
      // The server refuses a role that takes an action out of *:*.
      const kept = name === '*' && actions['*'] ? { '*': actions['*'] } : actions;
      return [name, { actions: kept }];
    }),
  ),
  tags: [],
  content: {},
}));

const restriction = fc.record(
  { index: fc.constantFrom(...INDEXES), collections: fc.subarray(COLLECTIONS) },
  { requiredKeys: ['index'] },
);
const policy = fc.record(
  { roleId: fc.constantFrom(...ROLE_IDS), restrictedTo: fc.array(restriction, { maxLength: 3 }) },
  { requiredKeys: ['roleId'] },
);
const profile = fc
  .array(policy, { minLength: 1, maxLength: 3 })
  .map((policies) => ({ policies, rateLimit: 0, tags: [], content: {} }));

const all = (ids: string[], each) => fc.record(Object.fromEntries(ids.map((id) => [id, each])));

export const randomPolicy = fc.record({ roles: all(ROLE_IDS, role), profiles: all(PROFILE_IDS, profile) });

/** Every request that such a policy could tell from another. */
export const EVERY_REQUEST = [...CONTROLLERS, 'other'].flatMap((controller) =>
  [...ACTIONS, 'other'].flatMap((action) =>
    [null, ...INDEXES, 'other'].flatMap((index) =>
      [null, ...COLLECTIONS, 'other'].map((collection) => ({ controller, action, index, collection })),
    ),
  ),
);
