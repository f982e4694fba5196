import { type ChildProcess, type SpawnOptions, spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, rmSync } from 'node:fs';
import { type AddressInfo, createServer } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { setTimeout as sleep } from 'node:timers/promises';

/** Generous, for a busy machine: nothing waits this long unless it fails. */
export const PATIENCE_MS = 180_000;

/** Tries until `check` stops throwing. */
export async function until<Value>(check: () => Value | Promise<Value>): Promise<Value> {
  const deadline = performance.now() + PATIENCE_MS;
  for (;;) {
    try {
      return await check();
    } catch (error) {
      if (performance.now() > deadline) throw error;
      await sleep(25);
    }
  }
}

export async function freePort(): Promise<number> {
  const server = createServer().listen(0, '127.0.0.1');
  await once(server, 'listening');
  const { port } = server.address() as AddressInfo;
  await once(server.close(), 'close');
  return port;
}

export function createFolder() {
  const path = mkdtempSync(join(tmpdir(), 'grantor-faults-'));
  const remove = (): void => rmSync(path, { recursive: true, force: true, maxRetries: 10 });
  return { path, remove };
}

/** A child process, with all that it has printed. */
export class Program {
  readonly lines: string[] = [];
  /** The exit code, or the signal that ended it. */
  readonly exited: Promise<number | string>;
  readonly #child: ChildProcess;
  #isRunning = true;

  constructor(
    private readonly command: string,
    args: string[],
    options: SpawnOptions = {},
  ) {
    // setpriv becomes the program, and has Linux kill it if this process dies without cleaning up.
    const tied = ['--pdeathsig', 'KILL', command, ...args];
    this.#child = spawn('setpriv', tied, { stdio: ['ignore', 'pipe', 'pipe'], ...options });
    for (const input of [this.#child.stdout, this.#child.stderr]) {
      if (input) createInterface({ input }).on('line', (line) => this.lines.push(line));
    }
    this.#child.on('error', (error) => this.lines.push(String(error)));
    this.exited = new Promise((resolve) => {
      this.#child.once('close', (code, signal) => {
        this.#isRunning = false;
        resolve(code ?? signal);
      });
    });
  }

  get pid(): number {
    return this.#child.pid;
  }

  get isRunning(): boolean {
    return this.#isRunning;
  }

  /** Waits for a line that matches, and returns it. */
  async printed(pattern: RegExp): Promise<string> {
    const deadline = performance.now() + PATIENCE_MS;
    for (;;) {
      const line = this.lines.find((each) => pattern.test(each));
      if (line) return line;
      if (!this.#isRunning || performance.now() > deadline) {
        await this.end();
        throw new Error(`${this.command} never printed ${pattern}:\n${this.lines.join('\n')}`);
      }
      await sleep(10);
    }
  }

  signal(signal: NodeJS.Signals): void {
    this.#child.kill(signal);
  }

  end(signal: NodeJS.Signals = 'SIGKILL'): Promise<number | string> {
    this.signal(signal);
    return this.exited;
  }
}
