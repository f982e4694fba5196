import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { onTestFinished, vi } from 'vitest';

/** Runs an example's script on free ports, until the test ends. It needs the built package. */
export function startExample(script: string, env: Record<string, string> = {}) {
  const child = spawn(process.execPath, [script], {
    env: { PATH: process.env.PATH, PORT: '0', GRANTOR_PORT: '0', ...env },
    stdio: ['ignore', 'pipe', 'inherit'],
  });
  const closed = once(child, 'close');
  const stop = async () => {
    child.kill();
    await closed;
  };
  onTestFinished(stop);
  let output = '';
  child.stdout.on('data', (text) => (output += text));

  /** The address that it prints after these words. */
  const address = (words: string): Promise<string> =>
    vi.waitFor(
      () => {
        const found = new RegExp(`${words} (http\\S+)\n`).exec(output);
        if (!found) throw new Error(`${script} has not printed "${words}": ${output}`);
        return found[1];
      },
      { timeout: 120_000 },
    );
  return { address, stop };
}
