import { type Command, Option } from 'commander';
import { readDataFile } from '../formats/files/read.js';
import { resolveSettings } from '../settings/resolve.js';
import { listSettings, type Settings } from '../settings/table.js';
import { locateError } from './problems.js';

/** Gives a command `--config` and a flag for every setting. Its help shows only the settings named. */
export function withSettingFlags(command: Command, shown: readonly string[] = []): Command {
  command.option('-c, --config <file>', 'A JSON or YAML file of settings (GRANTOR_CONFIG)');
  for (const { key, flag, env, setting } of listSettings()) {
    const description = `${setting.description.replaceAll('`', '')} (${env}; default: ${setting.fallback})`;
    command.addOption(new Option(`${flag} <value>`, description).hideHelp(!shown.includes(key)));
  }
  return command;
}

export async function settingsOf(command: Command): Promise<Settings> {
  const flags = Object.fromEntries(
    command.options.map((option) => [option.long, command.getOptionValue(option.attributeName())]),
  );
  const file: string | undefined = flags['--config'] ?? (process.env.GRANTOR_CONFIG || undefined);
  const config = file === undefined ? undefined : await readDataFile(file);
  try {
    return resolveSettings({ config: config?.value, env: process.env, flags });
  } catch (error) {
    // A setting that the file does not hold came from a flag or a variable.
    throw locateError(error, (path) =>
      config && holds(config.value, path) ? config.locate(path) : undefined,
    );
  }
}

function holds(value: unknown, [step, ...rest]: readonly (string | number)[]): boolean {
  if (step === undefined) return true;
  if (typeof value !== 'object' || value === null || !Object.hasOwn(value, step)) return false;
  return holds(Reflect.get(value, step), rest);
}
