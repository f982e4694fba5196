import { type ChildProcess, spawn } from 'node:child_process';
import { once } from 'node:events';
import { chmod, mkdtemp, readFile, rm, writeFile } from 'node:fs/promises';
import { connect, createServer } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll, beforeAll, describe, expect, it, vi } from 'vitest';
import { readDataFile } from '../../src/formats/files/read.js';
import { sendRaw } from '../support/raw-http.js';
import { openServer, userOf, withAdmin } from '../support/server.js';

const EXAMPLE = 'examples/nginx';
const ANONYMOUS_LIMIT = 40;

let server: Awaited<ReturnType<typeof withAdmin>>;
let folder: string;
let origin: string;
let ann: string[];
const children: ChildProcess[] = [];

async function freePort(): Promise<number> {
  const probe = createServer();
  await once(probe.listen(0, '127.0.0.1'), 'listening');
  const { port } = probe.address();
  await once(probe.close(), 'close');
  return port;
}

async function startApp(): Promise<string> {
  const app = spawn(process.execPath, [`${EXAMPLE}/app.mjs`], { env: { PORT: '0' } });
  children.push(app);
  const [line] = await once(app.stdout, 'data');
  return String(line).trim().split(' ').at(-1);
}

/** The example's own file, with only its three addresses changed. */
async function startNginx(grantor: string, app: string): Promise<string> {
  const port = await freePort();
  const addresses = { 4000: grantor, 3000: app, 8080: `127.0.0.1:${port}` };
  const example = await readFile(`${EXAMPLE}/nginx.conf`, 'utf8');
  const config = join(folder, 'nginx.conf');
  await writeFile(
    config,
    example.replace(/127\.0\.0\.1:(\d+)/g, (_all, given) => addresses[given]),
  );
  const nginx = spawn('nginx', ['-p', folder, '-c', config], {
    env: { PATH: `${process.env.PATH}:/usr/sbin` },
  });
  await once(nginx, 'spawn');
  children.push(nginx);
  let complaints = '';
  nginx.stderr.on('data', (text) => {
    complaints += text;
  });
  await vi.waitFor(async () => {
    expect(nginx.exitCode, complaints).toBeNull();
    const socket = connect(port, '127.0.0.1');
    await once(socket, 'connect');
    socket.destroy();
  }, 10_000);
  return `http://127.0.0.1:${port}`;
}

beforeAll(async () => {
  folder = await mkdtemp(join(tmpdir(), 'grantor-nginx-'));
  // Under root, the workers run as nobody.
  await chmod(folder, 0o755);
  const settings = { trustedProxies: ['loopback'], forwardAuth: { anonymousRateLimit: ANONYMOUS_LIMIT } };
  server = await withAdmin(await openServer(settings));
  expect(await server.admin.load((await readDataFile(`${EXAMPLE}/securities.yml`)).value)).toEqual([]);
  ann = ['Authorization', `Bearer ${(await server.login('ann', 'only for this example')).token}`];
  origin = await startNginx(new URL(await server.listen()).host, await startApp());
});

afterAll(async () => {
  for (const child of children) {
    if (child.exitCode === null) await Promise.all([once(child, 'exit'), child.kill()]);
  }
  await server?.close();
  await rm(folder, { recursive: true, force: true });
});

const send = (line: string, headers: string[] = [], body?: string) => sendRaw(origin, line, headers, body);
const statusOf = async (line: string, headers?: string[]) => (await send(line, headers)).status;
const postIds = async (line: string, headers?: string[]) =>
  JSON.parse((await send(line, headers)).body).map(({ id }) => id);

describe('the example behind nginx', () => {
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
    expect(await statusOf('GET /_grantor/forward-auth/filtered', ann)).toBe(404);
    expect(await statusOf('GET /_grantor/graphql', ann)).toBe(404);
  });

  it('denies paths that nginx and the application would read differently', async () => {
    const paths = [
      '/posts/4/..',
      '/posts/x/../../posts',
      '//posts',
      '/posts/%2e%2e/posts',
      '/people/ann%2f..%2fbob',
    ];
    for (const path of paths) expect(await statusOf(`GET ${path}`, ann), path).toBe(403);
    expect(await postIds('GET /%70osts', ann)).toEqual([1, 2]);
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
    expect(await statusOf('GET /', ann)).toBe(503);
  });
});
