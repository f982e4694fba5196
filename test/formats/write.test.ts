import fc from 'fast-check';
import { expect, it } from 'vitest';
import { writeSecurities } from '../../src/formats/write.js';
import { LIBRARY, read } from './examples.js';

const name = fc.oneof(
  fc.constantFrom('__proto__', 'constructor', 'predicate', 'type', '7'),
  fc.stringMatching(/^[a-zé]{1,4}$/),
);
const names = fc.array(name, { minLength: 1, maxLength: 3 });
const byName = <T>(value: fc.Arbitrary<T>) => fc.dictionary(name, value, { minKeys: 1, maxKeys: 3 });
const content = fc.dictionary(name, fc.jsonValue({ maxDepth: 2 }), { maxKeys: 3 });
const restrictedTo = fc.array(fc.record({ index: name, collections: names }, { requiredKeys: ['index'] }), {
  maxLength: 2,
});
const rule = fc.record({
  roles: names,
  predicate: fc.constant("path('/a')"),
  priority: fc.option(fc.integer({ min: -1, max: 1 })),
  allowBulkPatch: fc.boolean(),
});
const principals = fc.array(
  name.map((id) => `account:${id}`),
  { maxLength: 2 },
);

const files = fc.record({
  roles: byName(
    fc.record({ controllers: byName(fc.record({ actions: byName(fc.boolean()) })), tags: names, content }),
  ),
  profiles: byName(
    fc.record({
      policies: fc.array(fc.record({ roleId: names, restrictedTo }), { minLength: 1, maxLength: 2 }),
      rateLimit: fc.nat(2),
    }),
  ),
  users: byName(
    fc.record(
      {
        content: fc.record({ profileIds: names, more: content }),
        credentials: byName(content),
        disabled: fc.boolean(),
      },
      { requiredKeys: ['content'] },
    ),
  ),
  groups: fc.record({ 'group:a': principals }),
  objects: fc.record({
    '/a': byName(principals).filter((grants) => Object.keys(grants).every((key) => /^[a-z_]+$/.test(key))),
  }),
  rules: byName(rule),
  ruleSources: byName(fc.array(rule, { maxLength: 3 })),
  collections: byName(
    byName(fc.record({ guard: fc.constantFrom('ROLES', 'PRIVATE'), schema: fc.option(content) })),
  ),
  catalogue: byName(fc.record({ actions: names })),
});

it('writes what reads back to an equal value', () => {
  const property = fc.property(fc.oneof(files, fc.constant(LIBRARY)), (file) => {
    const first = read(JSON.parse(JSON.stringify(file)));
    const second = read(JSON.parse(JSON.stringify(writeSecurities(first.securities))));
    expect([...first.errors, ...second.errors]).toEqual([]);
    expect(second.securities).toEqual(first.securities);
  });
  fc.assert(property, { seed: 7, numRuns: 150 });
});

it('writes the same text whatever the order of keys', () => {
  const reversed = JSON.parse(JSON.stringify(LIBRARY), (_key, value) =>
    value?.constructor === Object ? Object.fromEntries(Object.entries(value).reverse()) : value,
  );
  const text = (file: unknown) => JSON.stringify(writeSecurities(read(file).securities));
  expect(text(reversed)).toBe(text(LIBRARY));
});
