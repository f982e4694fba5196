import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { gunzipSync } from 'node:zlib';
import { describe, expect, it } from 'vitest';
import { Client } from '../../src/store/postgresql/client.js';
import { newUrl, open } from '../store/fixtures.js';
import { testDialect } from '../support/database.js';
import { freshServer } from '../support/server.js';
import { countRows, DUMPED_SCHEMA, type Manifest, RELEASES, releases, SETTINGS } from './baseline.js';

const read = (release: string, name: string) => readFileSync(join(RELEASES, release, name));

/** Returns the URL of a copy of the database that a release stored. */
async function unpack(release: string): Promise<string> {
  const url = await newUrl();
  if (testDialect === 'sqlite') {
    writeFileSync(url.slice('file:'.length), gunzipSync(read(release, 'sqlite.db.gz')));
    return url;
  }
  const dump = gunzipSync(read(release, 'postgresql.sql.gz')).toString();
  const client = new Client({ connectionString: url });
  await client.connect();
  const schema = new URL(url).searchParams.get('schema');
  await client.query(dump.replaceAll(DUMPED_SCHEMA, schema)).finally(() => client.end());
  return url;
}

async function expectWhole(release: string, databaseUrl: string): Promise<void> {
  const { rows, answers, logins }: Manifest = JSON.parse(read(release, `${testDialect}.json`).toString());
  expect(Object.values(rows)).not.toContain(0);
  expect(await countRows(databaseUrl)).toMatchObject(rows);
  const server = await freshServer({ ...SETTINGS, databaseUrl });
  for (const { token, query, data } of answers)
    expect(await server.as({ token }).run(query)).toMatchObject(data);
  for (const { username, password } of logins) {
    await (await server.login(username, password)).run('mutation { updateSelf(content: { a: 1 }) { id } }');
  }
}

describe('a stored database', () => {
  it.each(releases())('of %s opens whole: rows, answers, tokens and passwords', async (release) => {
    await expectWhole(release, await unpack(release));
  });

  it.each([
    ['rows are lost', 'DELETE FROM "OneTimeToken"', /to match object/],
    ['a value is changed', `UPDATE "Document" SET "content" = '{}'`, /to match object/],
    ['a released migration is edited', `UPDATE _grantor_migrations SET checksum = ''`, /differs/],
  ])('is caught when %s', async (_name, damage, finding) => {
    const release = releases().at(-1);
    const url = await unpack(release);
    await (await open(url)).write((db) => db.$executeRawUnsafe(damage));
    await expect(expectWhole(release, url)).rejects.toThrow(finding);
  });
});
