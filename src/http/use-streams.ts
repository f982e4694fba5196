import type { ServerResponse } from 'node:http';
import { isAsyncIterable } from 'graphql-yoga';
import { ResultStream } from '../graphql/subscriptions/stream.js';
import { subscribe } from '../graphql/subscriptions/subscribe.js';
import type { Core } from '../services/core.js';
import type { HttpPlugin } from './plugin.js';

/** Runs every subscription under a lease, and lets none outlive its HTTP response. */
export function useStreams(core: Core): HttpPlugin[] {
  const leased: HttpPlugin = {
    onSubscribe({ setSubscribeFn, context }) {
      setSubscribeFn(subscribe);
      const { res } = context as { res?: ServerResponse };
      return {
        onSubscribeResult({ result }) {
          if (res && result instanceof ResultStream)
            tie(result, res, core.settings.subscriptions.stallTimeout);
        },
      };
    },
    onResultProcess({ result, resultProcessor }) {
      // The client accepts no stream, so nothing will ever read this one.
      if (!resultProcessor && isAsyncIterable(result)) void result[Symbol.asyncIterator]().return?.();
    },
    onResponse({ response: { headers } }) {
      // Or nginx would hold events back until its buffer is full.
      if (headers.get('content-type') === 'text/event-stream') headers.set('x-accel-buffering', 'no');
    },
  };
  return [leased];
}

function tie(stream: ResultStream, response: ServerResponse, stallTimeout: number): void {
  if (response.closed || response.destroyed) return void stream.return();
  response.once('close', () => void stream.return());
  response.setTimeout(stallTimeout, () => {
    if (response.writableLength > 0) response.destroy();
  });
}
