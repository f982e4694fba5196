import { Worker, type WorkerOptions } from 'node:worker_threads';
import type { WorkerSetup } from './protocol.js';

export function startWorker(setup: WorkerSetup): Worker {
  const options: WorkerOptions = {
    workerData: setup,
    execArgv: [],
    // QuickJS counts only its own stack. The thread's fills many times faster, and must outlast it.
    resourceLimits: { stackSizeMb: Math.min(256, Math.max(4, Math.ceil(setup.limits.stackKb / 16))) },
  };
  if (!import.meta.url.endsWith('.ts')) return new Worker(new URL('./worker.js', import.meta.url), options);

  // Run from source, a worker does not inherit the loader that reads TypeScript.
  const loader = JSON.stringify(import.meta.resolve('tsx/esm/api'));
  const source = JSON.stringify(new URL('./worker.ts', import.meta.url).href);
  const program = `import(${loader}).then((tsx) => { tsx.register(); return import(${source}); })`;
  return new Worker(program, { ...options, eval: true });
}
