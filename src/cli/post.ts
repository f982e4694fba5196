import type { IncomingHttpHeaders, IncomingMessage } from 'node:http';
import { text } from 'node:stream/consumers';

export interface Answer {
  status: number;
  headers: IncomingHttpHeaders;
  body: string;
}

const CONNECT_MS = 10_000;

/**
 * Not `fetch`, which gives up after five minutes, while a large import may still succeed.
 * `patience` is how long the server may stay silent, in milliseconds; 0 is for ever.
 */
export async function postJson(
  url: string,
  value: unknown,
  headers: Record<string, string>,
  patience: number,
): Promise<Answer> {
  const { request } = await (url.startsWith('https:') ? import('node:https') : import('node:http'));
  const outgoing = request(url, {
    method: 'POST',
    headers: { 'content-type': 'application/json', accept: 'application/json', ...headers },
    agent: false,
    timeout: CONNECT_MS,
  });
  // Takes effect once connected.
  outgoing.setTimeout(patience);
  outgoing.on('timeout', () => outgoing.destroy(Object.assign(new Error(), { code: 'ETIMEDOUT' })));
  try {
    const incoming = await new Promise<IncomingMessage>((resolve, reject) => {
      outgoing.on('response', resolve).on('error', reject).end(JSON.stringify(value));
    });
    return { status: incoming.statusCode ?? 0, headers: incoming.headers, body: await text(incoming) };
  } finally {
    outgoing.destroy();
  }
}
