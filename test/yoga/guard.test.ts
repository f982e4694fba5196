import { createSchema } from 'graphql-yoga';
import { describe, expect, it, onTestFinished, vi } from 'vitest';
import { actionTypeDefs, guardSchema } from '../../src/yoga/index.js';
import { openRelay } from '../client/support.js';
import { ADMIN, roleOf } from '../support/server.js';
import { MODES, openGrantor, serve } from './support.js';

const TYPES = `
  interface Priced { cost: Int @action(controller: "shop", action: "seeCost") }
  type Order implements Priced {
    id: ID
    cost: Int
    buyer: String @action(controller: "shop", action: "seeBuyer")
  }
  union Found = Order
  input Refund { shop: String, order: ID, amount: Int }
  type Query {
    health: String
    orders(shop: String): [Order] @action(controller: "shop", action: "list", indexArg: "shop")
    count(index: String, collection: String): Int @action(controller: "shop", action: "list")
    lyon: Int @action(controller: "shop", action: "list", index: "lyon")
    nth(index: Int): Int @action(controller: "shop", action: "list")
    audit: Int @action(controller: "shop", action: "list") @action(controller: "shop", action: "audit")
    priced: Priced
    found: Found
  }
  type Mutation {
    refund(input: Refund): Int
      @action(controller: "shop", action: "refund", indexArg: "input.shop", idArg: "input.order", bodyArg: "input")
    resign: Int @action(controller: "shop", action: "list")
  }`;
const order = (id: number) => ({ __typename: 'Order', id, cost: 3, buyer: 'Bo' });

function openShop(options, onResign = async () => {}) {
  const ran: string[] = [];
  const answering = (values: object) =>
    Object.fromEntries(Object.entries(values).map(([name, value]) => [name, () => ran.push(name) && value]));
  const schema = createSchema({
    typeDefs: [actionTypeDefs, TYPES],
    resolvers: {
      Query: answering({
        ...{ health: 'ok', count: 2, lyon: 1, nth: 1, audit: 1 },
        ...{ orders: [order(1), order(2)], priced: order(1), found: order(1) },
      }),
      Mutation: { ...answering({ refund: 1 }), resign: () => onResign().then(() => 1) },
    },
  });
  return { ran, send: serve(guardSchema(schema, options)) };
}

describe.each(MODES)('against a Grantor that is %s', (mode) => {
  it('runs a field where the right holds, and nowhere else', async () => {
    const { via, token } = await openGrantor('shop:list');
    const { send, ran } = openShop(via(mode));
    const { data, codes, errors } = await send(
      `{
        paris: orders(shop: "paris") { id }
        count(index: "paris", collection: "orders")
        nth(index: 0)
        rome: orders(shop: "rome") { id }
        staff: count(index: "paris", collection: "staff")
        lyon
        audit
      }`,
      { token },
    );
    expect(data).toMatchObject({ paris: [{ id: '1' }, { id: '2' }], count: 2, nth: 1, rome: null });
    expect(codes).toEqual({ rome: 'FORBIDDEN', staff: 'FORBIDDEN', lyon: 'FORBIDDEN', audit: 'FORBIDDEN' });
    expect(errors.find(({ path }) => path[0] === 'audit').message).toContain('shop:audit');
    expect(ran.toSorted()).toEqual(['count', 'nth', 'orders']);
  });

  it('denies an index or collection that is absent or empty, even to an administrator', async () => {
    const { via, login } = await openGrantor('shop:list');
    const { send, ran } = openShop(via(mode));
    const token = await login(ADMIN.username, ADMIN.password);
    for (const query of [
      '{ it: orders { id } }',
      '{ it: orders(shop: null) { id } }',
      '{ it: orders(shop: "") { id } }',
      'query($unset: String) { it: orders(shop: $unset) { id } }',
      '{ it: count(index: "paris") }',
      '{ it: count(index: "paris", collection: "") }',
      '{ it: count(collection: "orders") }',
      'mutation { it: refund }',
      'mutation { it: refund(input: {}) }',
    ]) {
      expect((await send(query, { token })).codes, query).toEqual({ it: 'FORBIDDEN' });
    }
    expect(ran).toEqual([]);
    expect((await send('{ orders(shop: "rome") { id } }', { token })).codes).toEqual({});
  });

  it('guards nested fields, and what an interface declares, by every route', async () => {
    const { via, token, setRole } = await openGrantor('shop:list');
    const { send } = openShop(via(mode));
    const query = '{ orders(shop: "paris") { buyer } priced { cost } found { ... on Order { cost } } }';
    expect((await send(query, { token })).codes).toEqual({
      'orders.0.buyer': 'FORBIDDEN',
      'orders.1.buyer': 'FORBIDDEN',
      'priced.cost': 'FORBIDDEN',
      'found.cost': 'FORBIDDEN',
    });
    await setRole(roleOf('shop:list', 'shop:seeBuyer', 'shop:seeCost'));
    expect((await send(query, { token })).data).toEqual({
      orders: [{ buyer: 'Bo' }, { buyer: 'Bo' }],
      priced: { cost: 3 },
      found: { cost: 3 },
    });
  });

  it('gives a condition the id and the body', async () => {
    const { via, token, setRole } = await openGrantor('shop:list');
    const test = 'return $request.input.resource._id === "7" && $request.input.body.amount < 50';
    await setRole({ controllers: { shop: { actions: { refund: { test } } } } });
    const { codes, data } = await openShop(via(mode)).send(
      `mutation {
        small: refund(input: { shop: "paris", order: 7, amount: 10 })
        large: refund(input: { shop: "paris", order: 7, amount: 90 })
        other: refund(input: { shop: "paris", order: 8, amount: 10 })
      }`,
      { token },
    );
    expect([data.small, codes]).toEqual([1, { large: 'FORBIDDEN', other: 'FORBIDDEN' }]);
  });

  it('judges each mutation of an operation afresh', async () => {
    const { via, token, setRole } = await openGrantor('shop:list');
    const { send } = openShop(via(mode), async () => void (await setRole(roleOf('shop:other'))));
    const { data, codes } = await send('mutation { first: resign second: resign }', { token });
    expect([data.first, codes]).toEqual([1, { second: 'FORBIDDEN' }]);
  });

  it('gives anonymous callers their own rights, and a bad token none', async () => {
    const { via, setRole } = await openGrantor('shop:list');
    const { send } = openShop(via(mode));
    const closed = await send('{ health lyon }');
    expect([closed.data.health, closed.codes]).toEqual(['ok', { lyon: 'UNAUTHENTICATED' }]);
    await setRole(roleOf('auth:login', 'auth:getMyRights', 'shop:list'), 'anonymous');
    expect((await send('{ lyon audit }')).codes).toEqual({ audit: 'UNAUTHENTICATED' });
    expect((await send('{ lyon }', { token: 'nonsense' })).codes).toEqual({ lyon: 'UNAUTHENTICATED' });
  });

  it('takes the user from a server that logs people in itself', async () => {
    const { via, login } = await openGrantor('shop:list');
    const { send } = openShop({
      ...via(mode),
      ...(mode === 'remote' && { serviceKey: await login(ADMIN.username, ADMIN.password) }),
      userId: ({ request }) => request.headers.get('x-user'),
    });
    const as = async (headers) => (await send('{ nth lyon }', { headers })).codes;
    expect(await as({ 'x-user': 'ada' })).toEqual({ lyon: 'FORBIDDEN' });
    expect(await as({ 'x-user': 'nobody' })).toEqual({ nth: 'FORBIDDEN', lyon: 'FORBIDDEN' });
    expect(await as({})).toEqual({ nth: 'UNAUTHENTICATED', lyon: 'UNAUTHENTICATED' });
  });

  it('reads the token from where it is told to', async () => {
    const { via, token } = await openGrantor('shop:list');
    const { send } = openShop({ ...via(mode), authorization: ({ request }) => request.headers.get('x-key') });
    expect((await send('{ nth }', { headers: { 'x-key': `Bearer ${token}` } })).data).toEqual({ nth: 1 });
    expect((await send('{ nth }', { token })).codes).toEqual({ nth: 'UNAUTHENTICATED' });
  });
});

describe('batching', () => {
  it('makes one call for each level of a query, without repeats, and never mixes callers', async () => {
    const { url, token } = await openGrantor('shop:list', 'shop:seeBuyer', 'shop:seeCost');
    const { send } = openShop({ url });
    const spy = vi.spyOn(globalThis, 'fetch');
    onTestFinished(() => spy.mockRestore());
    const query = '{ a: orders(shop: "paris") { cost buyer } b: orders(shop: "paris") { buyer } nth }';
    expect((await send(query, { token })).codes).toEqual({});
    const calls = spy.mock.calls.map(([, init]) => JSON.parse(init.body as string).variables.requests);
    expect(calls.map((requests) => requests.map(({ action }) => action))).toEqual([
      ['list', 'list'],
      ['seeCost', 'seeBuyer'],
    ]);
    const answers = await Promise.all([send('{ nth }', { token }), send('{ nth }')]);
    expect(answers.map(({ data }) => data.nth)).toEqual([1, null]);
  });
});

describe('a check that cannot be made', () => {
  it.each(['cut', 'silent'] as const)('denies while the connection is %s', async (mode) => {
    const { url, token } = await openGrantor('shop:list');
    const relay = await openRelay(url);
    const onError = vi.fn();
    const { send, ran } = openShop({ url: relay.url, onError, ...(mode === 'silent' && { timeout: 100 }) });
    if (mode === 'cut') expect((await send('{ nth }', { token })).data).toEqual({ nth: 1 });
    ran.length = 0;
    if (mode === 'cut') relay.cut();
    else relay.state.mode = mode;

    const { codes, errors } = await send('{ health nth }', { token });
    expect([codes, ran]).toEqual([{ nth: 'UNAVAILABLE' }, ['health']]);
    expect(errors[0].message).toBe('Your rights could not be checked.');
    expect(onError).toHaveBeenCalledOnce();
  });

  it("does not blame the caller for the service's own key", async () => {
    const { url } = await openGrantor('shop:list');
    const onError = vi.fn();
    const { send } = openShop({ url, serviceKey: 'revoked', userId: () => 'ada', onError });
    expect((await send('{ nth }')).codes).toEqual({ nth: 'UNAVAILABLE' });
    expect(onError.mock.calls[0][0].code).toBe('UNAUTHENTICATED');
  });

  it.each([[[]], [[{ allowed: 'yes' }]], [null]])('denies on the answer %j', async (answer) => {
    const { send, ran } = openShop({ grantor: { checkRights: async () => answer }, onError: () => {} });
    expect([(await send('{ nth }')).codes, ran]).toEqual([{ nth: 'UNAVAILABLE' }, []]);
  });
});
