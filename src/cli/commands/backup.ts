import type { Command } from 'commander';
import { examples, jsonOption } from '../help.js';
import { print, printJson } from '../output.js';
import { withProgress } from '../progress.js';
import { settingsOf, withSettingFlags } from '../settings.js';

export function addBackup(program: Command): void {
  const command = program
    .command('backup')
    .description('Write a SQLite database to a new file; the server may be running')
    .argument('<file>')
    .addOption(jsonOption());
  withSettingFlags(command, ['databaseUrl'])
    .addHelpText('after', examples(['grantor backup backups/monday.db'], 'For PostgreSQL, use pg_dump.'))
    .action(async (file: string, { json }: { json?: boolean }) => {
      const { databaseUrl } = await settingsOf(command);
      const { backUpDatabase } = await import('../../store/backup.js');
      await withProgress('Backing up', () => backUpDatabase(databaseUrl, file));
      if (json) printJson({ file });
      else print(`Wrote ${file}, which holds password hashes and signing keys.`);
    });
}
