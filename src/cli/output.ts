import { styleText } from 'node:util';

export type Tone = 'green' | 'red' | 'yellow' | 'bold' | 'dim';

// Besides control characters, those that break a line or reorder what a terminal shows.
const UNSAFE = /[\p{Cc}\p{Bidi_Control}\u2028\u2029]/gu;

/** Text for one line. The escapes are JSON's, so they keep their meaning in a JSON or YAML string. */
export function escapeLine(text: string): string {
  return text.replace(UNSAFE, (found) => `\\u${found.charCodeAt(0).toString(16).padStart(4, '0')}`);
}

export function escapeLines(text: string): string {
  return text.split('\n').map(escapeLine).join('\n');
}

/** One line of the result. */
export function print(line = '', tone?: Tone): void {
  writeLine(process.stdout, line, tone);
}

/** One line that is not part of the result. */
export function remark(line = '', tone?: Tone): void {
  writeLine(process.stderr, line, tone);
}

export function printJson(value: unknown): void {
  process.stdout.write(`${escapeLines(JSON.stringify(value, null, 2))}\n`);
}

export function count(amount: number, noun: string): string {
  return `${amount} ${noun}${amount === 1 ? '' : 's'}`;
}

/** An enum's value, such as `API_KEY`, for people. */
export function words(name: string): string {
  return name.toLowerCase().replaceAll('_', ' ');
}

function writeLine(stream: NodeJS.WriteStream, line: string, tone: Tone | undefined): void {
  const safe = escapeLine(line);
  const isColoured = tone && stream.isTTY && stream.hasColors();
  stream.write(`${isColoured ? styleText(tone, safe) : safe}\n`);
}
