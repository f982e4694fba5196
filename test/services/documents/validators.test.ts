import { expect, it } from 'vitest';
import { freshServer } from '../../support/server.js';
import { at, guardedServer, outcome } from './support.js';

async function notesWith(schema: object, config = {}) {
  const notes = at((await freshServer(config)).anonymous);
  await notes.createCollection({ schema });
  return notes;
}

it('checks the whole document at every kind of write, and names the place', async () => {
  const notes = await notesWith({
    type: 'object',
    required: ['title'],
    additionalProperties: false,
    properties: {
      title: { type: 'string', pattern: '^[A-Z]' },
      code: { type: 'string', pattern: '^\\d+$' },
      by: { type: 'string', format: 'email' },
    },
  });
  await notes.create({ id: 'a', content: { title: 'One', code: '12' } });
  await notes.update({ id: 'a', content: { by: 'ann@example.com' } });
  await expect(notes.create({ content: {} })).rejects.toThrow("required property 'title'");
  await expect(notes.update({ id: 'a', content: { code: 'X' } })).rejects.toThrow('content.code: ');
  await expect(notes.replace({ id: 'a', content: { title: 'A', z: 1 } })).rejects.toThrow('content.z: ');
  await expect(notes.updateByQuery({ filter: {}, content: { by: 'x' } })).rejects.toThrow('content.by: ');
  expect((await notes.get({ id: 'a' })).version).toBe(2);

  await notes.setSchema({ schema: { required: ['constructor'] } });
  expect(await outcome(notes.update({ id: 'a', content: {} }))).toBe('BAD_USER_INPUT');
  await notes.setSchema({ schema: {} });
  expect(await outcome(notes.update({ id: 'a', content: { z: 1 } }))).toBe('ok');
});

it('reads draft 7 where a schema declares it', async () => {
  const $schema = 'http://json-schema.org/draft-07/schema#';
  const notes = await notesWith({ $schema, properties: { pair: { items: [{ type: 'string' }] } } });
  expect(await outcome(notes.create({ content: { pair: ['a', 1] } }))).toBe('ok');
  expect(await outcome(notes.create({ content: { pair: [1] } }))).toBe('BAD_USER_INPUT');
});

it('refuses a schema that it cannot use, over GraphQL and in a file', async () => {
  const { anonymous } = await freshServer();
  await at(anonymous, 'other').createCollection({ schema: { $id: 'urn:example:other' } });
  for (const schema of [
    { type: 'text' },
    { requried: ['a'] },
    { $async: true },
    { $ref: 'urn:example:other' },
    { $ref: 'https://schemas.invalid/a.json' },
    { properties: { a: { pattern: '(a)\\1' } } },
    { patternProperties: { '(?=a)': true } },
    { description: 'x'.repeat(70_000) },
  ]) {
    await expect(at(anonymous).createCollection({ schema })).rejects.toThrow(
      'schema: This JSON Schema cannot',
    );
    const { message } = await anonymous.refusedLoad({
      collections: { app: { notes: { guard: 'ROLES', schema } } },
    });
    expect(message).toContain('collections.app.notes.schema: ');
  }
  expect(await at(anonymous).describe()).toBeNull();
});

it('answers for a pattern that would backtrack for ever', async () => {
  const notes = await notesWith({ properties: { text: { pattern: '^(a+)+$' } } });
  await expect(notes.create({ content: { text: `${'a'.repeat(200)}!` } })).rejects.toThrow(
    'must match pattern',
  );
});

it('stops a schema that runs too long, or without end, and goes on serving', async () => {
  const twice = (i: number) => ({ allOf: [{ $ref: `#/$defs/d${i}` }, { $ref: `#/$defs/d${i}` }] });
  const $defs = Object.fromEntries(Array.from({ length: 50 }, (_, i) => [`d${i + 1}`, twice(i)]));
  const schema = { $defs: { ...$defs, d0: { type: 'number' } }, properties: { n: twice(50) } };
  const notes = await notesWith(schema, { documents: { validationTimeout: '300ms' } });
  await expect(notes.create({ content: { n: 1 } })).rejects.toMatchObject({
    limit: 'documents.validationTimeout',
  });
  expect(await outcome(notes.create({ content: {} }))).toBe('ok');
  await notes.setSchema({ schema: { allOf: [{ $ref: '#' }] } });
  await expect(notes.create({ content: {} })).rejects.toThrow('refers to itself without end');
  expect(await notes.count()).toBe(1);
});

it('compares values as data, whatever their keys are called', async () => {
  const { root, ann } = await guardedServer('ROLES');
  const properties = {
    list: { uniqueItems: true },
    names: { items: { type: 'string' }, uniqueItems: true },
    kind: { enum: [{ a: 1 }, { toString: 2 }] },
    fixed: { const: { valueOf: 1 } },
  };
  await root.setSchema({ schema: { properties } });
  const fitting = { list: [{ valueOf: 1 }, { valueOf: 2 }], kind: { toString: 2 }, fixed: { valueOf: 1 } };
  expect(await outcome(ann.create({ content: fitting }))).toBe('ok');
  for (const content of [
    { list: [{ constructor: {} }, { constructor: {} }] },
    { names: ['__proto__', '__proto__'] },
    { kind: { toString: 1 } },
    { fixed: { valueOf: 2 } },
  ]) {
    await expect(ann.create({ content })).rejects.toThrow(/does not fit the collection's schema: must/);
  }
});
