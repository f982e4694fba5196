import { describe, expect, it } from 'vitest';
import { at, guardedServer, holderOf, rule, ruledServer } from './support.js';

describe('a write by filter', () => {
  it('matches content only where the caller may read it', async () => {
    const { root, ann } = await ruledServer({
      read: rule('method(GET)', { readFilter: { public: true } }),
      write: rule('not method(GET)', { allowBulkPatch: true, allowBulkDelete: true }),
    });
    await root.create({ id: 'closed', content: { public: false, pin: 4711 } });
    await root.create({ id: 'open', content: { public: true, pin: 4711 } });
    expect(await ann.updateByQuery({ filter: { pin: 4711 }, content: {} })).toEqual(['open']);
    expect(await ann.updateByQuery({ filter: {}, sort: { pin: 1 }, content: {} })).toEqual(['open']);
    expect(await ann.updateByQuery({ filter: {}, content: {} })).toEqual(['closed', 'open']);
    expect(await ann.deleteByQuery({ filter: { pin: { $gt: 0 } } })).toEqual(['open']);
    expect(await ann.deleteByQuery({ filter: { _id: 'closed' } })).toEqual(['closed']);
  });

  it.each(["path-template('/app/notes/{id}')", 'qparams-blacklist(filter)'])(
    'reads no content when the read rule %s allows no such search',
    async (predicate) => {
      const { root, ann } = await ruledServer({
        read: rule(`method(GET) and ${predicate}`, { projectResponse: { pin: 0 } }),
        write: rule('method(PATCH)', { allowBulkPatch: true }),
      });
      await root.create({ id: 'x', content: { pin: 4711 } });
      await expect(ann.updateByQuery({ filter: { pin: { $gt: 4000 } }, content: {} })).rejects.toMatchObject({
        id: 'security.rights.hidden_field',
      });
      expect(await ann.updateByQuery({ filter: { _id: 'x' }, content: {} })).toEqual(['x']);
    },
  );
});

it.each(['ROLES', 'RULES'])(
  'answers an update under %s with stored content only given get',
  async (guard) => {
    const { server, root } = await guardedServer(guard, {
      rules: { all: { roles: ['only'], predicate: 'true' } },
    });
    const dan = at(
      await holderOf(server, {
        update: true,
        get: { test: 'return $request.input.resource._id === "open"' },
      }),
    );
    for (const id of ['open', 'closed']) await root.create({ id, content: { pin: 4711 } });
    expect((await dan.update({ id: 'closed', content: { a: 1 } })).content).toEqual({ a: 1 });
    expect((await dan.update({ id: 'open', content: { a: 1 } })).content).toEqual({ pin: 4711, a: 1 });
    expect((await root.get({ id: 'closed' })).content).toEqual({ pin: 4711, a: 1 });
  },
);

it('names in a schema error only what the caller sent or may read', async () => {
  const { server, root, ann } = await ruledServer({
    hiding: rule('true', { projectResponse: { pay: 0 }, allowBulkPatch: true }),
    plain: { roles: ['only'], predicate: 'true', allowBulkPatch: true },
  });
  const dan = at(await holderOf(server, { update: true, updateByQuery: true }));
  await root.create({ id: 'x', content: { pay: { carol: 'high' } } });
  await root.setSchema({ schema: { properties: { pay: { additionalProperties: { type: 'number' } } } } });
  const unnamed = /^content: .* a part that you may not read\.$/;
  for (const caller of [ann, dan]) {
    await expect(caller.update({ id: 'x', content: { pay: {} } })).rejects.toThrow(unnamed);
    await expect(caller.updateByQuery({ filter: {}, content: {} })).rejects.toThrow(unnamed);
    await expect(caller.update({ id: 'x', content: { pay: { carol: 'low' } } })).rejects.toThrow('pay.carol');
  }
  await expect(root.update({ id: 'x', content: {} })).rejects.toThrow('pay.carol');
});

it.each([
  [{ 'items.0.pin': 0 }, [{ n: 1 }, { n: 2, pin: 2 }]],
  [{ 'items.1': 0 }, [{ n: 1, pin: 1 }]],
  [{ 'items.0': 1 }, [{ n: 1, pin: 1 }, {}]],
])('follows a position in the projection %j', async (projectResponse, items) => {
  const { root, ann } = await ruledServer({ all: rule('true', { projectResponse }) });
  await root.create({ id: 'x', content: { items: [1, 2].map((n) => ({ n, pin: n })) } });
  expect((await ann.get({ id: 'x' })).content).toEqual({ items });
});
