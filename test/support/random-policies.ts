import fc from 'fast-check';

const some = <Value>(values: Value[], minLength = 1) => fc.subarray(values, { minLength });
const keyed = <Value>(keys: fc.Arbitrary<string[]>, value: (key: string) => fc.Arbitrary<Value>) =>
  keys.chain((names) =>
    fc.record(Object.fromEntries(names.map((name) => [name, value(name)])), { noNullPrototype: true }),
  );

export const ROLE_IDS = ['r1', 'r2', 'r3'];
export const PROFILE_IDS = ['p1', 'p2', 'p3', 'anonymous'];
export const USER_IDS = ['u1', 'u2', 'u3', 'u4', 'u5', 'u6'];

const CONDITION = { test: 'return $request.input.body.open === true' };

// Under the controller `*`, no action may grant less than the `*` beside it.
const actions = (controller: string) =>
  keyed(some(['*', 'get', 'put']), () =>
    controller === '*' ? fc.constant(true) : fc.constantFrom(true, true, false, CONDITION),
  );
const role = fc.record({
  controllers: keyed(some(['*', 'shop', 'bank', 'security']), (name) =>
    fc.record({ actions: actions(name) }),
  ),
});
const restriction = fc.record(
  { index: fc.constantFrom('nyc', 'rome'), collections: some(['taxis', 'boats']) },
  { requiredKeys: ['index'] },
);
const policy = fc.record(
  {
    roleId: fc.constantFrom(...ROLE_IDS),
    restrictedTo: fc.array(restriction, { minLength: 1, maxLength: 2 }),
  },
  { requiredKeys: ['roleId'] },
);
// The anonymous profile must keep its own role.
const profile = (id: string) =>
  fc.array(policy, { minLength: 1, maxLength: 2 }).map((policies) => ({
    policies: id === 'anonymous' ? [{ roleId: 'anonymous' }, ...policies] : policies,
  }));
const user = fc.record({
  content: fc.record({ profileIds: some(['p1', 'p2', 'p3']) }),
  disabled: fc.constantFrom(false, false, false, true),
});

/** A securities file that defines every role and profile. */
export const wholePolicy = fc.record({
  roles: keyed(fc.constant(ROLE_IDS), () => role),
  profiles: keyed(fc.constant(PROFILE_IDS), profile),
  users: keyed(some(USER_IDS, 4), () => user),
});

/** One that replaces a few of them. */
export const policyChange = fc.record({
  roles: keyed(fc.subarray(ROLE_IDS, { maxLength: 1 }), () => role),
  profiles: keyed(fc.subarray(PROFILE_IDS, { maxLength: 2 }), profile),
  users: keyed(fc.subarray(USER_IDS, { maxLength: 2 }), () => user),
});

/** Every name that those can hold, and one of each sort that they cannot. */
export const FULL_REQUESTS = ['shop', 'bank', 'security', 'admin', 'other'].flatMap((controller) =>
  ['get', 'put', 'other'].flatMap((action) =>
    ['nyc', 'rome', 'other'].flatMap((index) =>
      ['taxis', 'boats', 'other'].map((collection) => ({ controller, action, index, collection })),
    ),
  ),
);

/** What the server's own checks say: a conditional grant allows only with the body that its script wants. */
export async function checkedValues(admin, userId: string, requests: object[]) {
  const { closed, open } = await admin.run(
    `query($userId: ID!, $closed: [ActionRequest!]!, $open: [ActionRequest!]!) {
      closed: checkUserRights(userId: $userId, requests: $closed) { allowed }
      open: checkUserRights(userId: $userId, requests: $open) { allowed }
    }`,
    {
      userId,
      closed: requests.map((request) => ({ ...request, body: { open: false } })),
      open: requests.map((request) => ({ ...request, body: { open: true } })),
    },
  );
  return requests.map((_request, i) =>
    closed[i].allowed ? 'ALLOWED' : open[i].allowed ? 'CONDITIONAL' : null,
  );
}

/** The moves that the rows of a diff claim for one request, read as the schema describes them. */
export function claimedMoves(changes, { controller, action, index, collection }) {
  const isAt = (place) =>
    (place.index === null || place.index === index) &&
    (place.collection === null || place.collection === collection);
  const names = [`${controller}:${action}`, `${controller}:*`, `*:${action}`];
  return changes
    .filter(
      (change) =>
        [controller, '*'].includes(change.controller) &&
        [action, '*'].includes(change.action) &&
        !change.except.some((name) => names.includes(name)) &&
        isAt(change) &&
        !change.exceptAt.some(isAt),
    )
    .map(({ before, after }) => [before, after]);
}
