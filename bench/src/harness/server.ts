import { type ChildProcess, fork } from 'node:child_process';
import { once } from 'node:events';
import type { Profiler } from 'node:inspector';
import { createInterface } from 'node:readline';
import type { Order, Usage } from './probe.js';
import { type Hotspot, hotspotsOf } from './profile.js';

/** A server in a process of its own, so that its processor time is its own too. */
export class Server {
  /** The program prints a line of JSON with its `url` once it listens. */
  static async start(program: URL, args: string[] = [], env: Record<string, string> = {}): Promise<Server> {
    const child = fork(program, args, {
      execArgv: ['--import', new URL('./probe.js', import.meta.url).href],
      // Not the whole environment, where a setting could change what is measured.
      env: { PATH: process.env.PATH, NODE_ENV: 'production', ...env },
      stdio: ['ignore', 'pipe', 'inherit', 'ipc'],
    });
    const output = child.stdout as NodeJS.ReadableStream;
    const lines = createInterface(output);
    for await (const line of lines) {
      const { url } = JSON.parse(line) as { url?: string };
      if (!url) continue;
      lines.close();
      output.resume();
      return new Server(child, url);
    }
    throw new Error(`${program.pathname} ended before it listened.`);
  }

  private constructor(
    private readonly child: ChildProcess,
    readonly url: string,
  ) {}

  usage(): Promise<Usage> {
    return this.#ask('usage');
  }

  /** Where the main thread spends its time while `work` runs. */
  async profile(work: () => Promise<unknown>): Promise<Hotspot[]> {
    await this.#ask('startProfile');
    await work();
    return hotspotsOf(await this.#ask<Profiler.Profile>('stopProfile'));
  }

  /** Returns the data, and throws if there is an error. */
  async graphql<Data>(query: string, variables?: object, token?: string): Promise<Data> {
    return this.post(JSON.stringify({ query, variables }), token);
  }

  async post<Data>(body: string, token?: string): Promise<Data> {
    const headers = {
      'content-type': 'application/json',
      ...(token && { authorization: `Bearer ${token}` }),
    };
    const response = await fetch(`${this.url}/graphql`, { method: 'POST', headers, body });
    const { data, errors } = (await response.json()) as { data: Data; errors?: unknown[] };
    if (errors) throw new Error(`${body.slice(0, 80)} failed: ${JSON.stringify(errors).slice(0, 500)}`);
    return data;
  }

  async stop(): Promise<void> {
    if (this.child.exitCode !== null || this.child.signalCode !== null) return;
    const ended = once(this.child, 'exit');
    this.child.kill('SIGKILL');
    await ended;
  }

  async #ask<Answer>(order: Order): Promise<Answer> {
    this.child.send(order);
    const [answer] = await once(this.child, 'message');
    return answer;
  }
}
