// Writes the SQL that takes each database from the last migration's models to prisma/models.
import { mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { diffModels, readModels } from './schema-engine.js';

const root = new URL('../prisma/migrations/', import.meta.url);
/** The models as they stood after each migration. */
const states = new URL('models/', root);

function fail(message: string): never {
  console.error(message);
  process.exit(1);
}

const [argument = '', ...extra] = process.argv.slice(2);
const replacing = argument === '--replace-last';
if (extra.length > 0 || !(replacing || /^[a-z][a-z0-9_]*$/.test(argument))) {
  fail('Usage: npm run migration -- NAME (such as add_labels), or npm run migration -- --replace-last');
}

mkdirSync(states, { recursive: true });
const earlier = readdirSync(states)
  .filter((file) => file.endsWith('.prisma'))
  .map((file) => file.slice(0, -'.prisma'.length))
  .sort();
const name = replacing
  ? (earlier.pop() ?? fail('There is no migration to replace.'))
  : `${String(earlier.length + 1).padStart(4, '0')}_${argument}`;

const before = earlier.length === 0 ? '' : readFileSync(new URL(`${earlier.at(-1)}.prisma`, states), 'utf8');
const models = readModels();
const scripts = {
  sqlite: await diffModels('sqlite', before, models),
  postgresql: await diffModels('postgresql', before, models),
};
if (!scripts.sqlite && !scripts.postgresql)
  fail(`The models need no change to the tables since ${earlier.at(-1)}.`);

for (const [dialect, sql] of Object.entries(scripts)) {
  mkdirSync(new URL(dialect, root), { recursive: true });
  writeFileSync(new URL(`${dialect}/${name}.sql`, root), `${sql}\n`);
  console.log(`Wrote prisma/migrations/${dialect}/${name}.sql`);
}
writeFileSync(new URL(`${name}.prisma`, states), models);
