import { readFile, writeFile } from 'node:fs/promises';
import { basename, join } from 'node:path';
import { afterAll, beforeAll, describe, expect, it, vi } from 'vitest';
import { userOf } from '../support/server.js';
import { ANONYMOUS_LIMIT, openSite, type Site } from './site.js';

// Each runs the example's own files, with only its three addresses changed.
const proxies = [
  {
    name: 'nginx',
    files: ['examples/nginx/nginx.conf'],
    command: (folder) => ['nginx', '-p', folder, '-c', 'nginx.conf'],
    internalStatus: 404,
    goneStatus: 503,
  },
  {
    name: 'Caddy',
    files: ['examples/caddy/Caddyfile'],
    command: () => ['caddy', 'run', '--config', 'Caddyfile'],
    internalStatus: 403,
    goneStatus: 502,
  },
  {
    name: 'Traefik',
    files: ['examples/traefik/traefik.yml', 'examples/traefik/routes.yml'],
    command: () => ['traefik', '--configFile', 'traefik.yml'],
    internalStatus: 403,
    goneStatus: 500,
    cleansPaths: true,
  },
];

describe.each(proxies)('the example behind $name', (proxy) => {
  const { files, command, internalStatus, goneStatus, cleansPaths } = proxy;
  let site: Site;
  let server: Site['server'];
  let ann: string[];

  beforeAll(async () => {
    site = await openSite(async ({ folder, grantor, app, port }) => {
      const addresses = { 4000: grantor, 3000: app, 8080: `127.0.0.1:${port}` };
      for (const file of files) {
        const example = await readFile(file, 'utf8');
        await writeFile(
          join(folder, basename(file)),
          example.replace(/127\.0\.0\.1:(\d+)/g, (_all, given) => addresses[given]),
        );
      }
      return command(folder);
    });
    ({ server, ann } = site);
  });
  afterAll(() => site?.close());

  const send: Site['send'] = (...request) => site.send(...request);
  const statusOf = async (line: string, headers?: string[]) => (await send(line, headers)).status;
  const postIds = async (line: string, headers?: string[]) =>
    JSON.parse((await send(line, headers)).body).map(({ id }) => id);

  it('answers as its README says', async () => {
    const lines = ['GET /', 'GET /posts', 'GET /posts/4', 'GET /people/ann', 'GET /people/bob'];
    expect(await Promise.all(lines.map((line) => statusOf(line)))).toEqual([200, 200, 401, 401, 401]);
    expect(await Promise.all(lines.map((line) => statusOf(line, ann)))).toEqual([200, 200, 403, 200, 403]);
    expect(await postIds('GET /posts')).toEqual([1, 3]);
    expect(await postIds('GET /posts?page=1', ann)).toEqual([1, 2]);
    expect((await send('GET /people/ann')).headers['www-authenticate']).toBe('Bearer');
  });

  it("judges the visitor's method, and passes a body on", async () => {
    const answer = await send('PUT /people/ann', ann, 'x'.repeat(100_000));
    expect(JSON.parse(answer.body)).toMatchObject({
      method: 'PUT',
      user: 'ann',
      roles: ['writer', 'default'],
    });
    expect(await statusOf('DELETE /', ann)).toBe(403);
    expect(await statusOf('OPTIONS /')).toBe(401);
  });

  it('overwrites forged identity and filters', async () => {
    const forged = [
      'Grantor-User',
      'root',
      'grantor-user',
      'bob',
      'Grantor-Roles',
      'admin',
      'Grantor-Filters',
      '{}',
    ];
    expect(JSON.parse((await send('GET /', forged)).body)).toMatchObject({
      user: '-1',
      roles: ['anonymous'],
    });
    expect(JSON.parse((await send('GET /', [...ann, ...forged])).body).user).toBe('ann');
    expect(await postIds('GET /posts', forged)).toEqual([1, 3]);
    expect(await postIds('GET /posts', ['Connection', 'close, Grantor-Filters'])).toEqual([1, 3]);
    expect(await postIds('GET /posts', ['Connection', 'close', 'Connection', 'grantor-filters'])).toEqual([
      1, 3,
    ]);
    expect(await statusOf('GET /people/root', forged)).toBe(401);
  });

  it('overwrites forged forwarding headers', async () => {
    await server.admin.load({
      rules: {
        office: { roles: 'writer', predicate: "path('/office') and equals(%a, '192.0.2.7')" },
        here: {
          roles: 'writer',
          predicate: "path('/here') and equals(%a, '127.0.0.1') and equals(%v, '127.0.0.1')",
        },
        tls: { roles: 'writer', predicate: "path('/tls') and secure" },
      },
    });
    const forged = Object.entries({
      'X-Forwarded-Method': 'GET',
      'X-Forwarded-Uri': '/',
      'X-Forwarded-For': '192.0.2.7',
      'X-Forwarded-Proto': 'https',
      'X-Forwarded-Host': 'other.test',
    }).flat();
    const lines = ['DELETE /', 'GET /people/bob', 'GET /office', 'GET /tls', 'GET /here'];
    const statuses = await Promise.all(lines.map((line) => statusOf(line, [...ann, ...forged])));
    expect(statuses).toEqual([403, 403, 403, 403, 200]);
  });

  it('lets no visitor choose the filtered route, or ask Grantor directly', async () => {
    expect(await statusOf('GET /posts/4?/filtered', ann)).toBe(403);
    expect(await statusOf('GET /_grantor/forward-auth/filtered', ann)).toBe(internalStatus);
    expect(await statusOf('GET /_grantor/graphql', ann)).toBe(internalStatus);
  });

  it('denies paths that the proxy and the application would read differently', async () => {
    const paths = [
      '/people/ann%2f..%2fbob',
      '/people/ann/../bob',
      '/people/ann/%2e%2e/bob',
      '/posts/../posts/4',
      '//posts/4',
    ];
    for (const path of paths) expect(await statusOf(`GET ${path}`, ann), path).toBe(403);
    expect(await postIds('GET /%70osts', ann)).toEqual([1, 2]);
  });

  it('denies an unclean path to an allowed place, unless the proxy cleans it for both', async () => {
    for (const path of ['/posts/4/..', '/posts/x/../../posts', '//posts', '/posts/%2e%2e/posts']) {
      if (cleansPaths) expect(await postIds(`GET ${path}`, ann), path).toEqual([1, 2]);
      else expect(await statusOf(`GET ${path}`, ann), path).toBe(403);
    }
  });

  it('follows a logout at once', async () => {
    await server.admin.load({ users: { 'zoë ü': userOf('zoe', ['writer']) } });
    const zoe = await server.login('zoe');
    const headers = ['Authorization', `Bearer ${zoe.token}`];
    expect(JSON.parse((await send('GET /people/zo%C3%AB%20%C3%BC', headers)).body).user).toBe('zoë ü');
    await zoe.run('mutation { logout }');
    expect(await statusOf('GET /', headers)).toBe(401);
  });

  it('lets a 429 through, whatever address the visitor claims', async () => {
    // One second of the limit, however slow the machine is.
    const clock = vi.spyOn(Date, 'now').mockReturnValue(Date.now() + 1000);
    try {
      for (let i = 0; i < ANONYMOUS_LIMIT; i++) {
        expect(await statusOf('GET /', ['X-Forwarded-For', `192.0.2.${i}`])).toBe(200);
      }
      expect(await send('GET /')).toMatchObject({ status: 429, headers: { 'retry-after': '1' } });
      expect(await statusOf('GET /', ann)).toBe(200);
    } finally {
      clock.mockRestore();
    }
  });

  it('lets nothing through once Grantor is gone', async () => {
    await server.close();
    expect(await statusOf('GET /', ann)).toBe(goneStatus);
  });
});
