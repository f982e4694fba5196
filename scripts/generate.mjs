// Generates a Prisma client for each database, and the Pothos types, from prisma/models.
import { spawnSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import { existsSync, mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { delimiter, join } from 'node:path';
import { fileURLToPath } from 'node:url';

const require = createRequire(import.meta.url);
const script = fileURLToPath(import.meta.url);
const root = join(script, '../..');
const output = join(root, 'src/store/generated');
const stampFile = join(output, 'stamp');

const pothosGenerator = `generator pothos {
  provider          = "prisma-pothos-types"
  output            = "./pothos.ts"
  clientOutput      = "./sqlite/client.js"
  generateDatamodel = true
}`;

function header(dialect) {
  return `datasource db {
  provider = "${dialect}"
}

generator client {
  provider            = "prisma-client"
  output              = "./${dialect}"
  runtime             = "nodejs"
  moduleFormat        = "esm"
  importFileExtension = "js"
}

${dialect === 'sqlite' ? pothosGenerator : ''}
`;
}

function readModels() {
  const folder = join(root, 'prisma/models');
  const names = readdirSync(folder).filter((name) => name.endsWith('.prisma'));
  return names
    .sort()
    .map((name) => readFileSync(join(folder, name), 'utf8'))
    .join('\n');
}

function generate(dialect, models) {
  const schema = join(output, `${dialect}.prisma`);
  writeFileSync(schema, header(dialect) + models);
  const command = [require.resolve('prisma/build/index.js'), 'generate', '--schema', schema];
  const result = spawnSync(process.execPath, command, {
    cwd: root,
    encoding: 'utf8',
    env: {
      ...process.env,
      PATH: join(root, 'node_modules/.bin') + delimiter + process.env.PATH,
      CHECKPOINT_DISABLE: '1',
      // Generating never runs the native engine, but downloads it unless this names a file.
      PRISMA_SCHEMA_ENGINE_BINARY: process.execPath,
    },
  });
  if (result.status === 0) return;
  console.error(
    `Could not generate the ${dialect} client.\n${result.error ?? result.stdout + result.stderr}`,
  );
  process.exit(1);
}

const models = readModels();
const stamp = createHash('sha256')
  .update(models)
  .update(readFileSync(script))
  .update(require('prisma/package.json').version)
  .digest('hex');

if (!existsSync(stampFile) || readFileSync(stampFile, 'utf8') !== stamp) {
  rmSync(output, { recursive: true, force: true });
  mkdirSync(output, { recursive: true });
  generate('sqlite', models);
  generate('postgresql', models);
  writeFileSync(stampFile, stamp);
}
