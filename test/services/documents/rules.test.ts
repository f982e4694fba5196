import { expect, it } from 'vitest';
import { guardedServer, idsOf, outcome } from './support.js';

const OWN = { author: '%USER' };
const BULK = { allowBulkPatch: true, allowBulkDelete: true };

const rule = (rest: object, predicate = "path-prefix('/app/notes')") => ({
  roles: ['member'],
  predicate,
  ...rest,
});

/** The root role writes four documents, unfiltered. */
async function ruledServer(rules: object) {
  const users = await guardedServer('RULES', { rules });
  for (const [id, author, status] of [
    ['a1', 'ann', 'draft'],
    ['a2', 'ann', 'public'],
    ['b1', 'bob', 'draft'],
    ['b2', 'bob', 'public'],
  ]) {
    await users.root.create({ id, content: { author, status, meta: { secret: id, size: 1 } } });
  }
  return users;
}

const blog = { readFilter: { $or: [OWN, { status: 'public' }] }, writeFilter: OWN, ...BULK };

it('binds every read by the read filter, and refuses where no rule matches', async () => {
  const { ann, anonymous } = await ruledServer({ blog: rule(blog) });
  expect(await ann.ids()).toEqual(['a1', 'a2', 'b2']);
  expect((await ann.search({ first: 1 })).totalCount).toBe(3);
  expect(await ann.count({ filter: { $or: [{ author: 'bob' }, { _id: 'b1' }] } })).toBe(1);
  expect(await ann.get({ id: 'b1' })).toBeNull();
  expect(idsOf(await ann.mGet({ ids: ['b2', 'b1', 'a1'] }))).toEqual(['b2', 'a1']);
  expect(await outcome(anonymous.search())).toBe('UNAUTHENTICATED');
  expect(await anonymous.mGet({ ids: ['a2'] })).toEqual([]);
});

it('binds single and bulk writes alike by the write filter, which does not stop a create', async () => {
  const { ann, root } = await ruledServer({ blog: rule(blog) });
  for (const [id, code] of [
    ['b1', 'NOT_FOUND'],
    ['b2', 'FORBIDDEN'],
  ]) {
    expect(await outcome(ann.update({ id, content: OWN }))).toBe(code);
    expect(await outcome(ann.replace({ id, content: { author: 'ann' } }))).toBe(code);
    expect(await outcome(ann.delete({ id, expectedVersion: 9 }))).toBe(code);
    expect(await outcome(ann.createOrReplace({ id, content: { author: 'ann' } }))).toBe('CONFLICT');
  }
  expect(await ann.updateByQuery({ filter: {}, content: { seen: true } })).toEqual(['a1', 'a2']);
  await ann.create({ id: 'c', content: { author: 'cat' } });
  expect(await ann.deleteByQuery({ filter: {} })).toEqual(['a1', 'a2']);
  expect(await root.ids({ filter: { seen: null } })).toEqual(['b1', 'b2', 'c']);
});

it('refuses a write that moves a document out of the filter, and then writes nothing', async () => {
  const writeFilter = { $or: [{ status: 'public' }, OWN] };
  const { ann, root } = await ruledServer({ blog: rule({ writeFilter, ...BULK }) });
  for (const attempt of [
    () => ann.update({ id: 'a1', content: { author: 'bob' } }),
    () => ann.replace({ id: 'a1', content: {} }),
    () => ann.createOrReplace({ id: 'a1', content: {} }),
    () => ann.updateByQuery({ filter: {}, content: { status: 'gone' } }),
  ]) {
    await expect(attempt()).rejects.toMatchObject({ code: 'FORBIDDEN', id: 'security.rights.leaves_filter' });
  }
  expect((await root.search()).nodes.map(({ version }) => version)).toEqual([1, 1, 1, 1]);
});

it("stores the rule's value of a merged field, at every kind of write", async () => {
  const { ann, root } = await ruledServer({ blog: rule({ mergeRequest: { 'meta.by': '%USER' }, ...BULK }) });
  const content = { meta: { by: 'bob' } };
  await ann.create({ id: 'c', content });
  await ann.update({ id: 'a1', content });
  await ann.replace({ id: 'a2', content: { meta: 'flat' } });
  await ann.createOrReplace({ id: 'b1', content });
  await ann.updateByQuery({ filter: { _id: 'b2' }, content });
  expect(await root.count({ filter: { 'meta.by': 'ann' } })).toBe(5);
});

it('allows only the id that a rule merges in', async () => {
  const { ann } = await ruledServer({ self: rule({ mergeRequest: { _id: '%USER' } }) });
  expect(await outcome(ann.create({ id: 'bob', content: {} }))).toBe('FORBIDDEN');
  expect((await ann.create({ id: 'ann', content: {} })).content).toEqual({});
});

it("hides what the read rule hides from answers, filters and sorts, also under another rule's write", async () => {
  const { ann } = await ruledServer({
    read: rule({ projectResponse: { 'meta.secret': 0 } }, 'method(GET)'),
    write: rule({ projectResponse: { status: 0 }, ...BULK }, 'not method(GET)'),
  });
  const shown = { author: 'ann', status: 'draft', meta: { size: 1 } };
  expect((await ann.get({ id: 'a1' })).content).toEqual(shown);
  expect((await ann.mGet({ ids: ['a1'] }))[0].content).toEqual(shown);
  expect((await ann.search({ filter: { 'meta.size': 1 }, sort: '_id' })).nodes[0].content).toEqual(shown);
  expect((await ann.update({ id: 'a1', content: {} })).content).toEqual({ author: 'ann', meta: { size: 1 } });
  for (const attempt of [
    () => ann.search({ filter: { $nor: [{ 'meta.secret': 'a1' }] } }),
    () => ann.search({ sort: 'meta.secret' }),
    () => ann.count({ filter: { meta: { secret: 'a1', size: 1 } } }),
    () => ann.updateByQuery({ filter: { 'meta.secret': 'a1' }, content: {} }),
    () => ann.deleteByQuery({ filter: {}, sort: 'meta.secret', first: 1 }),
  ]) {
    await expect(attempt()).rejects.toMatchObject({ id: 'security.rights.hidden_field' });
  }
});

it('gives a writer who may not read a document only what they sent', async () => {
  const { ann } = await ruledServer({ blog: rule({ readFilter: OWN }) });
  expect((await ann.update({ id: 'b1', content: { n: 1 } })).content).toEqual({ n: 1 });
  expect((await ann.update({ id: 'a1', content: { n: 1 } })).content).toMatchObject({ author: 'ann' });
});

it('needs the flags for bulk writes and for changing the schema', async () => {
  const { ann, server } = await ruledServer({ blog: rule({}) });
  const attempts = async () => [
    await outcome(ann.updateByQuery({ filter: {}, content: {} })),
    await outcome(ann.deleteByQuery({ filter: {} })),
    await outcome(ann.setSchema({ schema: {} })),
  ];
  expect(await attempts()).toEqual(['FORBIDDEN', 'FORBIDDEN', 'FORBIDDEN']);
  for (const [i, flag] of ['allowBulkPatch', 'allowBulkDelete', 'allowManagementRequests'].entries()) {
    await server.admin.load({ rules: { blog: rule({ [flag]: true }) } });
    expect(await attempts()).toEqual([0, 1, 2].map((each) => (each === i ? 'ok' : 'FORBIDDEN')));
  }
});

it('shows rules the method, the path, the query and the body', async () => {
  const { ann } = await ruledServer({
    list: rule(
      {},
      "method(GET) and path('/app/notes') and qparams-contain(page) and qparams-blacklist(filter, sort)",
    ),
    add: rule({}, "method(POST) and path('/app/notes') and bson-request-whitelist(title)"),
    odd: rule({}, "method(PUT) and path('/app/notes/é #1+')"),
    one: rule({ projectResponse: { author: 1 } }, "method(GET) and path('/app/notes/a1')"),
    two: rule({ projectResponse: { status: 1 } }, "method(GET) and path('/app/notes/a2')"),
  });
  expect(await ann.ids({ first: 1 })).toEqual(['a1']);
  for (const args of [{}, { first: 1, filter: {} }, { first: 1, sort: 'author' }]) {
    expect(await outcome(ann.search(args))).toBe('FORBIDDEN');
  }
  expect(await outcome(ann.create({ content: { title: 'x' } }))).toBe('ok');
  expect(await outcome(ann.create({ content: { author: 'x' } }))).toBe('FORBIDDEN');
  expect(await outcome(ann.createOrReplace({ id: 'é #1+', content: {} }))).toBe('ok');
  expect(await outcome(ann.update({ id: 'é #1+', content: {} }))).toBe('FORBIDDEN');
  const both = await ann.mGet({ ids: ['a1', 'a2', 'b1'] });
  expect(both.map(({ content }) => content)).toEqual([{ author: 'ann' }, { status: 'public' }]);
});

it('matches no document with a variable that has no value', async () => {
  const team = { team: '@user.team' };
  const { ann } = await ruledServer({ blog: rule({ readFilter: team, writeFilter: team, ...BULK }) });
  expect([await ann.count(), await ann.deleteByQuery({ filter: {} })]).toEqual([0, []]);
});
