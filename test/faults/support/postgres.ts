import { execFileSync } from 'node:child_process';
import { chownSync, existsSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import pg from 'pg';
import { createFolder, freePort, Program } from './processes.js';

const DEBIAN = '/usr/lib/postgresql';

/** Debian keeps the server's programs off the PATH. */
export function programPath(name: string): string {
  const newest = existsSync(DEBIAN) && readdirSync(DEBIAN).sort((a, b) => Number(b) - Number(a))[0];
  return newest ? join(DEBIAN, newest, 'bin', name) : name;
}

/** Neither PostgreSQL nor PgBouncer will run as root. */
export function unprivileged(): { uid?: number; gid?: number } {
  if (process.getuid() !== 0) return {};
  const id = (flag: string) => Number(execFileSync('id', [flag, 'nobody']));
  return { uid: id('-u'), gid: id('-g') };
}

export type Postgres = Awaited<ReturnType<typeof startPostgres>>;

/** A cluster of its own, on a free port of loopback. */
export async function startPostgres() {
  const folder = createFolder();
  const owner = { ...unprivileged(), cwd: folder.path };
  if (owner.uid) chownSync(folder.path, owner.uid, owner.gid);
  const port = await freePort();
  const urlOf = (database: string) => `postgres://postgres@127.0.0.1:${port}/${database}`;
  let server: Program | undefined;
  let databases = 0;

  const postgres = {
    port,
    async start(): Promise<void> {
      // No test cuts the machine's power, so nothing needs to reach the disk.
      const settings = [
        'listen_addresses=127.0.0.1',
        'unix_socket_directories=',
        'fsync=off',
        `port=${port}`,
      ];
      const args = ['-D', 'data', ...settings.flatMap((setting) => ['-c', setting])];
      server = new Program(programPath('postgres'), args, owner);
      await server.printed(/ready to accept connections/);
    },
    /** An immediate stop is a crash: the next start recovers from the write-ahead log. */
    async stop(mode: 'fast' | 'immediate'): Promise<void> {
      await server?.end(mode === 'fast' ? 'SIGINT' : 'SIGQUIT');
    },
    async sql(text: string, database = 'postgres') {
      const client = new pg.Client(urlOf(database));
      await client.connect();
      return (await client.query(text).finally(() => client.end())).rows;
    },
    /** Returns the URL of a new, empty database. */
    async createDatabase(): Promise<string> {
      const name = `grantor_${++databases}`;
      await postgres.sql(`CREATE DATABASE ${name}`);
      return urlOf(name);
    },
    async remove(): Promise<void> {
      await postgres.stop('immediate');
      folder.remove();
    },
  };

  try {
    const args = ['-D', 'data', '-U', 'postgres', '-A', 'trust', '-E', 'UTF8', '--no-locale', '--no-sync'];
    const initdb = new Program(programPath('initdb'), args, owner);
    if ((await initdb.exited) !== 0) throw new Error(`initdb failed:\n${initdb.lines.join('\n')}`);
    await postgres.start();
    return postgres;
  } catch (error) {
    await postgres.remove();
    throw error;
  }
}
