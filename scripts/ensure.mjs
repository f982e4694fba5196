// Makes a fresh clone ready to run: installs, and builds if the sources are newer than the build.
import { execSync } from 'node:child_process';
import { existsSync, readdirSync, statSync } from 'node:fs';
import { join } from 'node:path';

const run = (command) => execSync(command, { stdio: 'inherit' });
const changedAt = (path) => statSync(path, { throwIfNoEntry: false })?.mtimeMs ?? 0;
const newestIn = (folder) =>
  Math.max(
    changedAt(folder),
    ...readdirSync(folder, { recursive: true }).map((name) => changedAt(join(folder, name))),
  );

if (!existsSync('node_modules/typescript')) run('npm ci --include=dev');
if (Math.max(newestIn('src'), newestIn('prisma')) > changedAt('dist/.built')) run('node scripts/build.mjs');
