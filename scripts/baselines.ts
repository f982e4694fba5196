// Stores the schema and a database of each kind under this version, for test/compatibility. Run it at a release.
import { execFileSync } from 'node:child_process';
import { existsSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { printSchema } from '../src/graphql/schema.js';
import {
  countRows,
  DUMPED_SCHEMA,
  type Manifest,
  RELEASES,
  SETTINGS,
} from '../test/compatibility/baseline.js';
import { launchNode, ROOT } from '../test/faults/support/node.js';
import { programPath, startPostgres } from '../test/faults/support/postgres.js';
import { createFolder } from '../test/faults/support/processes.js';
import { fill } from './baseline-content.js';

const { version } = JSON.parse(readFileSync('package.json', 'utf8'));
const target = join(RELEASES, version);
if (existsSync(target) && !process.argv.includes('--replace')) {
  console.error(`${version} has its baselines. If it is not released yet: npm run baselines -- --replace`);
  process.exit(1);
}

async function manifestOf(databaseUrl: string): Promise<string> {
  const node = await launchNode({ ...SETTINGS, databaseUrl, admin: ROOT });
  const filled = await fill(node).finally(() => node.end('SIGTERM'));
  const manifest: Manifest = { rows: await countRows(databaseUrl), ...filled };
  const empty = Object.keys(manifest.rows).filter((table) => manifest.rows[table] === 0);
  if (empty.length > 0) throw new Error(`scripts/baseline-content.ts puts nothing in ${empty.join(', ')}.`);
  return `${JSON.stringify(manifest)}\n`;
}

const files = new Map<string, string | Buffer>([['schema.graphql', printSchema()]]);
const postgres = await startPostgres();
const folder = createFolder();
try {
  const path = join(folder.path, 'grantor.db');
  files.set('sqlite.json', await manifestOf(`file:${path}`));
  files.set('sqlite.db.gz', gzipSync(readFileSync(path)));

  const url = await postgres.createDatabase();
  files.set('postgresql.json', await manifestOf(`${url}?schema=${DUMPED_SCHEMA}`));
  const dump = execFileSync(programPath('pg_dump'), ['--inserts', '--no-owner', url], { encoding: 'utf8' });
  // Without psql's own commands, any client can run it.
  files.set('postgresql.sql.gz', gzipSync(dump.replace(/^\\.*\n/gm, '')));
} finally {
  folder.remove();
  await postgres.remove();
}

mkdirSync(target, { recursive: true });
for (const [name, content] of files) writeFileSync(join(target, name), content);
console.log(`Wrote the baselines of ${version}.`);
