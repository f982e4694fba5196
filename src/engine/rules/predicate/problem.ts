/** What is wrong with a predicate, and at which offset of its text. */
export class PredicateError extends Error {
  override readonly name = 'PredicateError';

  constructor(
    message: string,
    readonly offset: number,
  ) {
    super(message);
  }
}

/** Words about one place in a predicate. The offset counts from 0; lines and columns count from 1. */
export interface Remark {
  message: string;
  offset: number;
  line: number;
  column: number;
}

export function remarkAt(text: string, offset: number, message: string): Remark {
  const lines = text.slice(0, offset).split('\n');
  return { message, offset, line: lines.length, column: (lines.at(-1) ?? '').length + 1 };
}

const CONTEXT = 50;

/** The message, then the line that it is about with a caret under the place. */
export function pointAt(text: string, { message, offset, line, column }: Remark): string {
  const before = text.slice(offset - column + 1, offset);
  const [after = ''] = text.slice(offset, offset + CONTEXT + 1).split('\n');
  const left = before.length > CONTEXT ? `…${before.slice(-CONTEXT)}` : before;
  const right = after.length > CONTEXT ? `${after.slice(0, CONTEXT)}…` : after;
  const excerpt = `${left}${right}`.replace(/\p{Cc}/gu, ' ');
  const place = `At line ${line}, column ${column}:`;
  return `${message} ${place}\n  ${excerpt}\n  ${' '.repeat(left.length)}^`;
}
