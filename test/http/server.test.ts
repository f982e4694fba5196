import { auditServer } from 'graphql-http';
import { describe, expect, it } from 'vitest';
import { GRAPHIQL_TABS } from '../../src/http/graphiql-tabs.js';
import { freshServer, lockedServer, openServer } from '../support/server.js';

describe('the server', () => {
  it("passes graphql-http's audit", async () => {
    const results = await auditServer({ url: `${await (await freshServer()).listen()}/graphql` });
    expect(results.length).toBeGreaterThan(50);
    expect(results.filter(({ status }) => status !== 'ok').map(({ name }) => name)).toEqual([]);
  });

  it('serves GraphiQL with nothing from elsewhere, and tabs that work in order', async () => {
    const { fetch, as } = await freshServer();
    const page = await (await fetch('/graphql', { headers: { accept: 'text/html' } })).text();
    expect(page).toContain('mutation FirstAdmin');
    expect(page.match(/<(script|link)[^>]*(src|href)="(https?:)?\/\/[^"]*"/g)).toBeNull();
    let token;
    for (const { query } of GRAPHIQL_TABS) token = (await as({ token }).run(query)).login?.token ?? token;
  });

  it('answers its routes by their exact paths', async () => {
    const { fetch } = await freshServer();
    const status = async (path) => (await fetch(path, { headers: { accept: 'text/html' } })).status;
    const paths = ['/healthz', '/readyz', '/', '/x?y=/health', '/x?y=/graphql', '/x/graphql'];
    expect(await Promise.all(paths.map(status))).toEqual([200, 200, 302, 404, 404, 404]);
  });

  it('keeps CORS closed but for the configured origins', async () => {
    const allowed = async ({ fetch }, origin) =>
      (await fetch('/graphql', { method: 'OPTIONS', headers: { origin } })).headers.get(
        'access-control-allow-origin',
      );
    expect(await allowed(await freshServer(), 'https://a.example')).toBeNull();
    const open = await freshServer({ corsOrigins: ['https://a.example', 'https://b.example'] });
    expect([
      await allowed(open, 'https://b.example'),
      await allowed(open, 'https://c.example'),
      await allowed(open, 'null'),
    ]).toEqual(['https://b.example', null, null]);
  });

  it('masks an unexpected error, and logs it', async () => {
    const { admin, core, logs } = await lockedServer();
    await core.store.write((db) => db.role.updateMany({ data: { definition: 'private details' } }));
    const { errors } = await admin.send('{ role(id: "admin") { tags } }');
    expect(errors).toMatchObject([
      { message: 'Unexpected error.', extensions: { code: 'INTERNAL_SERVER_ERROR' } },
    ]);
    expect(JSON.stringify(errors)).not.toContain('private');
    expect(logs.at(-1).err.type).toBe('SyntaxError');
  });

  it('does not repeat a variable in its error', async () => {
    const { anonymous } = await freshServer();
    const error = await anonymous.refused(
      'mutation($password: String!) { login(username: "a", password: $password) { token } }',
      { password: { was: 'hunter2; Secret' } },
    );
    expect(error).toMatchObject({ code: 'BAD_USER_INPUT', message: expect.stringContaining('$password') });
    expect(error.message).not.toContain('hunter2');
  });

  it("gives each request an id, and keeps a caller's own if it is plain", async () => {
    const { anonymous, logs } = await lockedServer();
    const idOf = async (given) =>
      (await anonymous.send('{ adminExists }', {}, { headers: { 'x-request-id': given } })).headers.get(
        'x-request-id',
      );
    expect(await idOf('<b>')).toMatch(/^[\w-]{8,}$/);
    expect(await idOf('abc-1')).toBe('abc-1');
    expect(logs.at(-1)).toMatchObject({ event: 'refusal', right: 'server:adminExists', requestId: 'abc-1' });
  });

  it('names a port that is taken', async () => {
    const { port } = new URL(await (await freshServer()).listen());
    await expect((await freshServer({ port: Number(port) })).listen()).rejects.toThrow('the port is in use');
  });

  it('finishes a running request before it closes', async () => {
    const server = await openServer();
    const url = `${await server.listen()}/graphql`;
    const query =
      'mutation { createFirstAdmin(id: "a", username: "a", password: "long enough secret") { id } }';
    const asked = server.queries.length;
    const running = fetch(url, {
      method: 'POST',
      headers: { 'content-type': 'application/json' },
      body: JSON.stringify({ query }),
    });
    await expect
      .poll(() => server.queries.slice(asked).some((sql) => sql.includes('UserProfile')), {
        interval: 1,
        timeout: 10_000,
      })
      .toBe(true);
    await server.close();
    expect((await (await running).json()).data).toEqual({ createFirstAdmin: { id: 'a' } });
  });
});
