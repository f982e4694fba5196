import { print, type Tone } from './output.js';

const LEVELS: [from: number, name: string, tone?: Tone][] = [
  [50, 'error', 'red'],
  [40, 'warn', 'yellow'],
  [30, 'info'],
  [0, 'debug', 'dim'],
];

/** Turns a line of pino's JSON into one for a person. */
export function printLogRecord(line: string): void {
  const { level, time, msg = '', err, pid: _pid, hostname: _hostname, ...rest } = JSON.parse(line);
  const [, name = '', tone] = LEVELS.find(([from]) => level >= from) ?? [];
  const fields = Object.entries(rest).map(([key, value]) => `${key}=${JSON.stringify(value)}`);
  print([new Date(time).toTimeString().slice(0, 8), name.padEnd(5), msg, ...fields].join(' '), tone);
  if (err) for (const frame of String(err.stack ?? err).split('\n')) print(`  ${frame}`, 'dim');
}
