import type { Command } from 'commander';
import { badInput } from '../../engine/errors.js';
import { examples, jsonOption } from '../help.js';
import { count, print, printJson } from '../output.js';
import { withProgress } from '../progress.js';
import { settingsOf, withSettingFlags } from '../settings.js';

const HELP = examples(
  ['grantor copy postgres://grantor@db.example.com/grantor --database-url file:./grantor.db'],
  'Stop the server first. A PostgreSQL password can go in PGPASSWORD.',
);

export function addCopy(program: Command): void {
  const command = program
    .command('copy')
    .description('Copy a whole database into an empty one, such as SQLite to PostgreSQL')
    .argument('<target>', 'postgres://… or file:PATH')
    .addOption(jsonOption());
  withSettingFlags(command, ['databaseUrl'])
    .addHelpText('after', HELP)
    .action(async (target: string, { json }: { json?: boolean }) => {
      const { databaseUrl } = await settingsOf(command);
      const rows = await withProgress('Copying', (update) => copy(databaseUrl, target, update));
      if (json) printJson({ rows });
      else print(`Copied ${count(rows, 'row')}. Point DATABASE_URL at the new database.`);
    });
}

async function copy(sourceUrl: string, targetUrl: string, update: (status: string) => void): Promise<number> {
  if (targetUrl === 'memory:') throw badInput('A copy in memory would be lost at once.');
  const [{ requireExistingDatabase }, { openStore }, { copyDatabase }] = await Promise.all([
    import('../../store/exists.js'),
    import('../../store/open.js'),
    import('../../store/copy.js'),
  ]);
  await requireExistingDatabase(sourceUrl);
  const source = await openStore(sourceUrl);
  try {
    const target = await openStore(targetUrl);
    return await copyDatabase(source, target, ({ table, rows }) =>
      update(`Copying ${table}: ${count(rows, 'row')}`),
    ).finally(() => target.close());
  } finally {
    await source.close();
  }
}
