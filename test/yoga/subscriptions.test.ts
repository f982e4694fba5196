import { once } from 'node:events';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { useServer } from 'graphql-ws/use/ws';
import { createSchema, createYoga, Repeater } from 'graphql-yoga';
import { describe, expect, it, onTestFinished } from 'vitest';
import { WebSocketServer } from 'ws';
import { actionTypeDefs, guardSchema } from '../../src/yoga/index.js';
import { roleOf } from '../support/server.js';
import { eventually, subscribe, TRANSPORTS } from '../support/streams.js';
import { MODES, openGrantor } from './support.js';

const TYPES = `
  type Query { health: String }
  type Subscription { sold(shop: String): Int @action(controller: "shop", action: "watch", indexArg: "shop") }`;

async function openShop(options) {
  const listeners = new Set<(event: object) => void>();
  const sold = {
    subscribe: () =>
      new Repeater(async (push, stop) => {
        listeners.add(push);
        await stop;
        listeners.delete(push);
      }),
  };
  const schema = guardSchema(
    createSchema({ typeDefs: [actionTypeDefs, TYPES], resolvers: { Subscription: { sold } } }),
    options,
  );
  const server = createServer(createYoga({ schema, logging: false })).listen(0, '127.0.0.1');
  useServer(
    { schema, context: ({ connectionParams }) => ({ connectionParams }) },
    new WebSocketServer({ server }),
  );
  await once(server, 'listening');
  onTestFinished(() => server.close().closeAllConnections());
  return {
    listen: async () => `http://127.0.0.1:${(server.address() as AddressInfo).port}`,
    listeners: (count: number) => eventually(() => expect(listeners.size).toBe(count)),
    sell: (amount: number) => {
      for (const push of listeners) push({ sold: amount });
    },
  };
}

const watch = (shop: string) => `subscription { sold(shop: "${shop}") }`;

describe.each(MODES.flatMap((mode) => TRANSPORTS.map((transport) => [mode, transport] as const)))(
  'a subscription, with Grantor %s, over %s',
  (mode, transport) => {
    it('starts only with the right, and ends at the first event after it is lost', async () => {
      const { via, token, setRole } = await openGrantor('shop:watch');
      const shop = await openShop(via(mode));
      for (const [who, name, code] of [
        [{ token }, 'rome', 'FORBIDDEN'],
        [{ token }, '', 'FORBIDDEN'],
        [{}, 'paris', 'UNAUTHENTICATED'],
      ] as const) {
        expect((await (await subscribe(shop, transport, who, watch(name))).ending()).code).toBe(code);
      }
      await shop.listeners(0);

      const stream = await subscribe(shop, transport, { token }, watch('paris'));
      await shop.listeners(1);
      shop.sell(1);
      expect(await stream.event()).toBe(1);
      await setRole(roleOf('shop:other'));
      shop.sell(2);
      expect(await stream.next()).toMatchObject({
        data: { sold: null },
        errors: [{ extensions: { code: 'FORBIDDEN' } }],
      });
      await shop.listeners(0);
    });

    it('releases its source when the client leaves while it is idle', async () => {
      const { via, token } = await openGrantor('shop:watch');
      const shop = await openShop(via(mode));
      const stream = await subscribe(shop, transport, { token }, watch('paris'));
      await shop.listeners(1);
      stream.stop();
      await shop.listeners(0);
    });
  },
);
