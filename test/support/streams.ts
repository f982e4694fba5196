import { createClient as createSseClient } from 'graphql-sse';
import { createClient as createWsClient } from 'graphql-ws';
import { onTestFinished, vi } from 'vitest';
import { WebSocket } from 'ws';
import type { TestServer } from './server.js';

export const TRANSPORTS = ['sse', 'websocket'] as const;
export type Transport = (typeof TRANSPORTS)[number];

export const MY_RIGHTS =
  'subscription { myRightsChanged { revision rights { controller action index collection except value } } }';

export interface ConnectOptions {
  token?: string;
  /** HTTP headers; on a WebSocket, those of the upgrade. */
  headers?: Record<string, string>;
  connectionParams?: Record<string, unknown>;
}

/** Waits until `check` stops throwing. */
export function eventually<Value>(check: () => Value | Promise<Value>): Promise<Value> {
  return vi.waitFor(check, { timeout: 15_000, interval: 5 });
}

export async function socketUrl(server: Pick<TestServer, 'listen'>): Promise<string> {
  return `${(await server.listen()).replace('http', 'ws')}/graphql`;
}

/** The real graphql-sse or graphql-ws client, with no retries, disposed of when the test ends. */
export async function connect(
  server: Pick<TestServer, 'listen'>,
  transport: Transport,
  { token, headers = {}, connectionParams }: ConnectOptions = {},
) {
  const authorization = token ? { authorization: `Bearer ${token}` } : {};
  class WithHeaders extends WebSocket {
    constructor(url: string, protocol: string) {
      super(url, protocol, { headers });
    }
  }
  const client =
    transport === 'sse'
      ? createSseClient({
          url: `${await server.listen()}/graphql`,
          headers: { ...authorization, ...headers },
          retryAttempts: 0,
        })
      : createWsClient({
          url: await socketUrl(server),
          webSocketImpl: WithHeaders,
          connectionParams: connectionParams ?? authorization,
          retryAttempts: 0,
          lazyCloseTimeout: 60_000,
        });
  onTestFinished(async () => {
    // It rejects for a socket that never opened.
    await Promise.resolve(client.dispose()).catch(() => {});
  });

  /** Starts an operation. A failure of the transport shows as a result with `failure`. */
  const open = (query: string, variables?: Record<string, unknown>) => {
    const unread = [];
    let isOver = false;
    const stop = client.subscribe(
      { query, variables },
      {
        next: (result) => unread.push(result),
        error: (error) => {
          unread.push(Array.isArray(error) ? { errors: error } : { failure: error });
          isOver = true;
        },
        complete: () => {
          isOver = true;
        },
      },
    );
    const next = () =>
      eventually(() => {
        if (unread.length === 0) throw new Error('No result has come.');
        return unread.shift();
      });
    return {
      unread,
      stop,
      next,
      /** The value of the one field of the next result; throws if that has an error. */
      async event() {
        const result = await next();
        if (!result.data || result.errors)
          throw new Error(`Expected an event, but got ${JSON.stringify(result)}`);
        return Object.values(result.data)[0];
      },
      /** The error that ends the stream, as `message` beside its extensions; throws if anything else is next. */
      async ending() {
        const result = await next();
        if (!result.errors || result.data)
          throw new Error(`Expected the end, but got ${JSON.stringify(result)}`);
        await eventually(() => {
          if (!isOver || unread.length > 0) throw new Error('The stream went on after its error.');
        });
        return { message: result.errors[0].message, ...result.errors[0].extensions };
      },
    };
  };
  return { client, open };
}

/** One subscription on a connection of its own. */
export async function subscribe(
  server: Pick<TestServer, 'listen'>,
  transport: Transport,
  who: ConnectOptions,
  query = MY_RIGHTS,
  variables?: Record<string, unknown>,
) {
  return (await connect(server, transport, who)).open(query, variables);
}
