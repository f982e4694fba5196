import { Option } from 'commander';

/** The end of a command's help. */
export function examples(lines: readonly string[], note?: string): string {
  const commands = lines.map((line) => `  ${line}`).join('\n');
  return `${note ? `\n${note}\n` : ''}\nExample${lines.length === 1 ? '' : 's'}:\n${commands}`;
}

export function jsonOption(): Option {
  return new Option('--json', 'Print JSON, for scripts');
}
