import { type Command, Option } from 'commander';
import { readDataFile } from '../formats/files/read.js';
import { resolveSettings } from '../settings/resolve.js';
import { listSettings, type Settings } from '../settings/table.js';

const SHOWN_IN_HELP = ['host', 'port', 'databaseUrl', 'logLevel'];

/** Gives a command `--config` and a flag for every setting. */
export function withSettingFlags(command: Command): Command {
  command.option('-c, --config <file>', 'A JSON or YAML file of settings (GRANTOR_CONFIG)');
  for (const { key, flag, env, setting } of listSettings()) {
    const description = `${setting.description.replaceAll('`', '')} (${env}; default: ${setting.fallback})`;
    command.addOption(new Option(`${flag} <value>`, description).hideHelp(!SHOWN_IN_HELP.includes(key)));
  }
  return command;
}

export async function settingsOf(command: Command): Promise<Settings> {
  const flags = Object.fromEntries(
    command.options.map((option) => [option.long, command.getOptionValue(option.attributeName())]),
  );
  const file: string | undefined = flags['--config'] ?? (process.env.GRANTOR_CONFIG || undefined);
  const config = file === undefined ? undefined : (await readDataFile(file)).value;
  return resolveSettings({ config, env: process.env, flags });
}
