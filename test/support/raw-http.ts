import { once } from 'node:events';
import { type IncomingMessage, request } from 'node:http';
import { text } from 'node:stream/consumers';

/** Sends a path and headers exactly as given, which `fetch` would tidy. Headers are name, value, name, value. */
export async function sendRaw(origin: string, line: string, headers: string[] = [], body?: string) {
  const [method, path] = line.split(' ');
  const { host, hostname, port } = new URL(origin);
  const sent = request({ hostname, port, method, path, agent: false, headers: ['Host', host, ...headers] });
  const [response]: IncomingMessage[] = await once(sent.end(body), 'response');
  return { status: response.statusCode, headers: response.headers, body: await text(response) };
}
