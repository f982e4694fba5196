import { describe, expect, it } from 'vitest';
import { freshServer, lockedServer } from '../support/server.js';
import { subscribe } from '../support/streams.js';

const bearer = (token) => ({ headers: { authorization: `Bearer ${token}` } });

async function scrape(server, token = 'scraper') {
  const response = await server.fetch('/metrics', bearer(token));
  expect(response.status).toBe(200);
  const lines = (await response.text()).split('\n').filter((line) => line && !line.startsWith('#'));
  return Object.fromEntries(
    lines.map((line) => line.split(' ')).map(([name, value]) => [name, Number(value)]),
  );
}

describe('/metrics', () => {
  it('is closed to anonymous callers, also on the first run', async () => {
    const server = await freshServer({ metricsToken: 'scraper' });
    expect((await server.fetch('/metrics')).status).toBe(401);
    expect((await server.fetch('/metrics', bearer('scrape'))).status).toBe(401);
    expect((await server.fetch('/metrics', bearer('scraper'))).status).toBe(200);
  });

  it('opens to the right server:metrics', async () => {
    const server = await lockedServer();
    const statusFor = async ({ token }) => (await server.fetch('/metrics', bearer(token))).status;
    expect(await statusFor({ token: 'null' })).toBe(401);
    expect(await statusFor(await server.userWith('ada'))).toBe(403);
    expect(await statusFor(await server.userWith('watcher', ['server:metrics']))).toBe(200);
  });

  it('counts what this server did, and no other', async () => {
    const server = await lockedServer({ metricsToken: 'scraper' });
    const idle = await freshServer({ metricsToken: 'scraper' });
    const ada = await server.userWith('ada', ['blog:read']);
    await (await subscribe(server, 'sse', ada)).event();
    const before = await scrape(server);
    const { extensions } = await ada.send(`{
      checkRights(requests: [{controller: "blog", action: "read"}, {controller: "blog", action: "write"}]) { allowed }
    }`);
    await server.fetch('/forward-auth', {
      headers: { 'x-forwarded-method': 'GET', 'x-forwarded-uri': '/a' },
    });

    const now = await scrape(server);
    const rise = (name) => now[`grantor_${name}`] - before[`grantor_${name}`];
    // The guard's decision is the second.
    expect(rise('decisions_total{question="action",result="allowed"}')).toBe(2);
    expect(rise('decisions_total{question="action",result="denied"}')).toBe(1);
    expect(rise('decisions_total{question="request",result="denied"}')).toBe(1);
    expect(rise('request_duration_seconds_count{route="graphql"}')).toBe(1);
    expect(rise('request_duration_seconds_bucket{route="forward-auth",le="+Inf"}')).toBe(1);
    expect(rise('request_duration_seconds_sum{route="graphql"}')).toBeGreaterThan(0);
    expect(rise('cache_lookups_total{result="hit"}')).toBeGreaterThan(0);
    expect(rise('cache_lookups_total{result="miss"}')).toBe(0);
    expect(now).toMatchObject({
      grantor_revision: Number(extensions.revision),
      grantor_revision_lag: 0,
      grantor_ready: 1,
      grantor_subscriptions: 1,
    });
    expect((await scrape(idle))['grantor_decisions_total{question="action",result="allowed"}']).toBe(0);
    expect(Object.keys(now)).toEqual(Object.keys(await scrape(idle)));
  });
});
