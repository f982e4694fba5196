import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { onTestFinished } from 'vitest';
import { BRIEF_RUN_FLAGS } from './node-flags.js';
import { lockedServer } from './server.js';

/** The built command. The npm scripts build it before they test. */
const MAIN = fileURLToPath(new URL('../../dist/cli/main.js', import.meta.url));

const AS_TERMINAL = `data:text/javascript,${encodeURIComponent(
  'for (const stream of [process.stdin, process.stdout, process.stderr]) Object.assign(stream, { isTTY: true, hasColors: () => false });',
)}`;

export interface RunOptions {
  stdin?: string | Uint8Array;
  env?: Record<string, string | undefined>;
  /** Makes the pipes pass for a terminal, and leaves standard input open. */
  terminal?: boolean;
}

/** A folder that is both the working folder and the home of the commands run in it, until the test ends. */
export function workspace(defaults: RunOptions['env'] = {}) {
  const folder = mkdtempSync(join(tmpdir(), 'grantor-cli-'));
  onTestFinished(() => rmSync(folder, { recursive: true, force: true }));

  const start = (args: string[], { stdin = '', env, terminal }: RunOptions = {}) => {
    const child = spawn(
      process.execPath,
      [...BRIEF_RUN_FLAGS, ...(terminal ? ['--import', AS_TERMINAL] : []), MAIN, ...args],
      {
        cwd: folder,
        env: { HOME: folder, XDG_CONFIG_HOME: join(folder, '.config'), ...defaults, ...env },
      },
    );
    const output = { stdout: '', stderr: '' };
    for (const name of ['stdout', 'stderr'] as const) {
      child[name].setEncoding('utf8').on('data', (text) => {
        output[name] += text;
      });
    }
    child.stdin.on('error', () => {});
    if (!terminal) child.stdin.end(stdin);
    const done = once(child, 'close').then(([status]) => ({ status: status as number, ...output }));
    onTestFinished(async () => {
      child.kill('SIGKILL');
      await done;
    });
    /** Waits until either stream holds the pattern. */
    const printed = async (pattern: RegExp): Promise<RegExpExecArray> => {
      for (let ended = false; ; ) {
        const found = pattern.exec(output.stdout + output.stderr);
        if (found) return found;
        if (ended) throw new Error(`It ended without printing ${pattern}: ${JSON.stringify(output)}`);
        ended = await Promise.race([
          done.then(() => true),
          new Promise<false>((r) => setTimeout(r, 20, false)),
        ]);
      }
    };
    return { child, done, printed };
  };

  return {
    folder,
    start,
    run: (args: string[], options?: RunOptions) => start(args, options).done,
    read: (name: string): string => readFileSync(join(folder, name), 'utf8'),
    /** Anything but text is written as JSON. */
    write(files: Record<string, unknown>): void {
      for (const [name, content] of Object.entries(files)) {
        mkdirSync(dirname(join(folder, name)), { recursive: true });
        writeFileSync(
          join(folder, name),
          typeof content === 'string' ? content : JSON.stringify(content, null, 2),
        );
      }
    },
  };
}

/** A locked server on a port, and a workspace whose commands reach it as its administrator. */
export async function operator(...options: Parameters<typeof lockedServer>) {
  const server = await lockedServer(...options);
  const url = await server.listen();
  return { server, url, ...workspace({ GRANTOR_URL: url, GRANTOR_TOKEN: server.admin.token }) };
}
