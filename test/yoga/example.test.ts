import { readFileSync } from 'node:fs';
import { expect, it } from 'vitest';
import { parse } from 'yaml';
import { startExample } from '../support/example.js';
import { lockedServer } from '../support/server.js';
import { MODES, sender } from './support.js';

async function remoteGrantor() {
  const server = await lockedServer();
  await server.admin.load(parse(readFileSync('examples/yoga/securities.yml', 'utf8')));
  return server.listen();
}

it.each(MODES)(
  'runs examples/yoga as its README says, with Grantor %s',
  { timeout: 180_000 },
  async (mode) => {
    const url = mode === 'remote' ? await remoteGrantor() : '';
    const example = startExample('examples/yoga/server.mjs', { GRANTOR_URL: url });
    const shop = sender(fetch, await example.address('The shop is at'));
    const grantor = sender(fetch, url ? `${url}/graphql` : await example.address('Log in at'));
    const login = async (name: string) =>
      (await grantor(`mutation { login(username: "${name}", password: "only for this example") { token } }`))
        .data.login;
    const [ada, max] = [await login('ada'), await login('max')];

    const read = '{ shops paris: orders(shop: "paris") { margin } rome: orders(shop: "rome") { id } }';
    expect((await shop(read)).codes).toEqual({ paris: 'UNAUTHENTICATED', rome: 'UNAUTHENTICATED' });
    expect((await shop(read, ada)).codes).toEqual({ 'paris.0.margin': 'FORBIDDEN', rome: 'FORBIDDEN' });
    expect((await shop(read, max)).data).toEqual({
      shops: ['paris', 'rome'],
      paris: [{ margin: 35 }],
      rome: [{ id: '2' }],
    });

    const refund = (amount: number) =>
      `mutation { refund(input: { shop: "paris", order: 1, amount: ${amount} }) { refunded } }`;
    expect((await shop(refund(51), ada)).codes).toEqual({ refund: 'FORBIDDEN' });
    expect((await shop(refund(50), ada)).data.refund).toEqual({ refunded: 50 });
    expect((await shop(refund(51), max)).data.refund).toEqual({ refunded: 101 });
  },
);
