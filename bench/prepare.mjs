// Installs the peers, here and only when the lock file has changed, and compiles the benchmark.
import { execSync } from 'node:child_process';
import { statSync } from 'node:fs';
import { fileURLToPath } from 'node:url';

process.chdir(fileURLToPath(new URL('.', import.meta.url)));
const run = (command) => execSync(command, { stdio: 'inherit' });
const changedAt = (path) => statSync(path, { throwIfNoEntry: false })?.mtimeMs ?? 0;

if (changedAt('package-lock.json') > changedAt('node_modules/.package-lock.json'))
  run('npm ci --ignore-scripts --loglevel=error');
run('tsc --project .');
