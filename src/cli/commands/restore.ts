import type { Command } from 'commander';
import { examples, jsonOption } from '../help.js';
import { print, printJson } from '../output.js';
import { withProgress } from '../progress.js';
import { settingsOf, withSettingFlags } from '../settings.js';

export function addRestore(program: Command): void {
  const command = program
    .command('restore')
    .description("Put a backup in the place of a stopped server's SQLite database")
    .argument('<file>')
    .option('--force', 'Replace the database if there is one')
    .addOption(jsonOption());
  withSettingFlags(command, ['databaseUrl'])
    .addHelpText('after', examples(['grantor restore backups/monday.db --force']))
    .action(async (file: string, { force, json }: { force?: boolean; json?: boolean }) => {
      const { databaseUrl } = await settingsOf(command);
      const { restoreDatabase } = await import('../../store/backup.js');
      await withProgress('Restoring', () => restoreDatabase(file, databaseUrl, { force }));
      if (json) printJson({ file, databaseUrl });
      else print(`Restored ${file} to ${databaseUrl}. Whatever was revoked after the backup is back.`);
    });
}
