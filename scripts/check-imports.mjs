// Fails when an import runs against the layers, or when code that must run anywhere reaches for Node.
import { readdirSync, readFileSync } from 'node:fs';
import { builtinModules } from 'node:module';
import { dirname, join, relative, sep } from 'node:path';

const BELOW_SERVICES = ['settings', 'formats', 'store', 'sandbox', 'engine'];
/** What each folder of src/ may import, besides itself. */
const MAY_IMPORT = {
  cli: ['http', 'graphql', 'services', ...BELOW_SERVICES],
  embed: ['http', 'graphql', 'services', ...BELOW_SERVICES],
  yoga: ['client', 'engine'],
  http: ['graphql', 'services', ...BELOW_SERVICES],
  graphql: ['services', ...BELOW_SERVICES],
  services: BELOW_SERVICES,
  settings: ['engine'],
  formats: ['engine'],
  store: ['engine'],
  sandbox: ['engine'],
  engine: [],
  client: ['engine'],
  console: ['client', 'formats', 'engine'],
};
const WITHOUT_NODE = ['engine', 'client', 'console'];

const problems = [];
for (const name of readdirSync('src', { recursive: true })) {
  if (!/\.tsx?$/.test(name) || /generated|vite\.config/.test(name)) continue;
  const file = join('src', name);
  const [layer] = name.split(sep);
  if (!MAY_IMPORT[layer]) problems.push(`${file}: it belongs to no layer`);
  for (const [, target] of readFileSync(file, 'utf8').matchAll(
    /(?:\bfrom |\bimport\(|^import )'([^']+)'/gm,
  )) {
    if (target.startsWith('.')) {
      const [other] = relative('src', join(dirname(file), target)).split(sep);
      if (other !== layer && !MAY_IMPORT[layer]?.includes(other))
        problems.push(`${file}: ${layer} imports ${target}`);
    } else if (
      WITHOUT_NODE.includes(layer) &&
      (target.startsWith('node:') || builtinModules.includes(target))
    ) {
      problems.push(`${file}: ${layer} imports ${target}`);
    }
  }
}
for (const problem of problems) console.error(problem);
process.exitCode = problems.length ? 1 : 0;
