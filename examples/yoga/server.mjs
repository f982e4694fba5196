import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { createGrantor } from 'grantor';
import { guardSchema } from 'grantor/yoga';
import { createYoga } from 'graphql-yoga';
import { parse } from 'yaml';
import { schema } from './schema.mjs';

async function embed() {
  const grantor = await createGrantor({
    databaseUrl: 'memory:',
    port: Number(process.env.GRANTOR_PORT ?? 4000),
    logLevel: 'warn',
    admin: { username: 'root', password: 'only for this example' },
  });
  await grantor.loadSecurities(parse(readFileSync(new URL('securities.yml', import.meta.url), 'utf8')));
  console.log(`Log in at ${await grantor.listen()}/graphql`);
  return grantor;
}

const url = process.env.GRANTOR_URL;
const guarded = guardSchema(schema, {
  ...(url ? { url } : { grantor: await embed() }),
  requireAction: true,
  publicFields: ['Query.shops'],
});

const server = createServer(createYoga({ schema: guarded }));
await once(server.listen(Number(process.env.PORT ?? 4001), '127.0.0.1'), 'listening');
console.log(`The shop is at http://127.0.0.1:${server.address().port}/graphql`);
