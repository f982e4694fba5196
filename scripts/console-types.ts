// Checks each gql(`…`) of the console against schema.graphql, and writes its types, keyed by its text.
import { mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { codegen } from '@graphql-codegen/core';
import * as operationsPlugin from '@graphql-codegen/typescript-operations';
import {
  buildASTSchema,
  concatAST,
  getOperationAST,
  NoUnusedFragmentsRule,
  parse,
  specifiedRules,
  validate,
} from 'graphql';

const ROOT = 'src/console';
const SUFFIXES = { query: 'Query', mutation: 'Mutation', subscription: 'Subscription' };

const schema = parse(readFileSync('schema.graphql', 'utf8'));
const built = buildASTSchema(schema);
const documents = readdirSync(ROOT, { recursive: true, encoding: 'utf8' })
  .filter((name) => /\.tsx?$/.test(name) && !name.startsWith('generated'))
  .flatMap((name) =>
    [...readFileSync(join(ROOT, name), 'utf8').matchAll(/\b(?:gql|fragment)\(\s*`([^`]+)`/g)].map(
      ([, text = '']) => ({
        location: join(ROOT, name),
        text: text.replaceAll('\r\n', '\n'),
        document: parse(text),
      }),
    ),
  );

const operations = documents.filter(({ document }) => getOperationAST(document));
const fragments = documents.filter((each) => !operations.includes(each)).map(({ document }) => document);

const rules = specifiedRules.filter((rule) => rule !== NoUnusedFragmentsRule);
const problems = operations.flatMap(({ location, document }) =>
  validate(built, concatAST([document, ...fragments]), rules).map(({ message }) => `${location}: ${message}`),
);
if (problems.length) {
  console.error(problems.join('\n'));
  process.exit(1);
}

const types = await codegen({
  filename: 'operations.ts',
  schema,
  documents,
  plugins: [{ operations: {} }],
  pluginMap: { operations: operationsPlugin },
  config: {
    namingConvention: 'keep',
    scalars: { ID: 'string', DateTime: 'string', JSON: { input: 'unknown', output: 'Json' } },
  },
});

const entries = operations.map(({ text, document }) => {
  const operation = getOperationAST(document);
  const name = `${operation?.name?.value}${SUFFIXES[operation?.operation ?? 'query']}`;
  return `  ${JSON.stringify(text)}: { data: ${name}; variables: ${name}Variables };`;
});

mkdirSync(join(ROOT, 'generated'), { recursive: true });
writeFileSync(
  join(ROOT, 'generated/operations.ts'),
  `import type { Json } from '../../engine/json.js';\n${types}\nexport interface Operations {\n${entries.join('\n')}\n}\n`,
);
