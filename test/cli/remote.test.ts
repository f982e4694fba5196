import { once } from 'node:events';
import { createServer, type RequestListener } from 'node:http';
import type { AddressInfo } from 'node:net';
import { expect, onTestFinished, test } from 'vitest';
import { operator, workspace } from '../support/cli.js';

async function stranger(listener: RequestListener) {
  const server = createServer(listener).listen(0, '127.0.0.1');
  await once(server, 'listening');
  const close = () => new Promise<void>((resolve) => server.close(() => resolve()));
  onTestFinished(close);
  return { url: `http://127.0.0.1:${(server.address() as AddressInfo).port}`, close };
}

const check = (url: string) => workspace().run(['check', 'a:b', '--url', url]);

test.each<[string, RequestListener, RegExp]>([
  ['a web page', (_, answer) => answer.end('<html>'), /HTTP 200\) is not Grantor's/],
  ['other JSON', (_, answer) => answer.end('{"data":{}}'), /holds no decision/],
  ['a redirect', (_, answer) => answer.writeHead(308, { location: '/moved' }).end(), /redirects to \/moved/],
  ['a proxy with no server', (_, answer) => answer.writeHead(502).end(), /may be down/],
  ["a proxy's 429", (_, answer) => answer.writeHead(429).end(), /too many requests/],
  ['a dropped connection', (request) => request.socket.destroy(), /broke before the answer came/],
  ['an escape sequence', (_, answer) => answer.end('{"errors":[{"message":"\\u001b[2J"}]}'), /^\\u001b\[2J/],
])('%s is an error of one line', async (_name, listener, message) => {
  const { status, stdout, stderr } = await check((await stranger(listener)).url);
  expect([status, stdout]).toEqual([2, '']);
  expect(stderr).toMatch(message);
  expect(stderr).toMatch(/^.+\n$/);
});

test('says so when nothing listens, and never repeats a bad URL', async () => {
  const { url, close } = await stranger(() => {});
  await close();
  expect((await check(url)).stderr).toContain(`Cannot reach Grantor at ${url}: nothing listens there`);
  const { status, stderr } = await check(url.replace('//', '//ada:hunter2@'));
  expect(status).toBe(2);
  expect(stderr).not.toContain('hunter2');
});

test('waits out a short rate limit, but not for ever', async () => {
  let requests = 0;
  const { url } = await stranger((_, answer) => {
    requests++;
    const extensions = { code: 'RATE_LIMITED', retryAfter: 1 };
    answer
      .writeHead(429, { 'retry-after': '1' })
      .end(JSON.stringify({ errors: [{ message: 'Too many.', extensions }] }));
  });
  expect(await check(url)).toMatchObject({ status: 2, stderr: 'Too many. Try again in 1 s.\n' });
  expect(requests).toBe(3);
});

test('a refusal says what to do, and a flag wins over the environment', async () => {
  const { url, run } = await operator();
  expect(await run(['export', '--url', `${url}/graphql`, '--token', 'stale'])).toMatchObject({
    status: 2,
    stderr: expect.stringContaining('Run "grantor login"'),
  });
});
