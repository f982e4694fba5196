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

const CONTEXT = 50;

/** The message, then the line that it is about with a caret under the place. */
export function pointAt(text: string, offset: number, message: string): string {
  const lines = text.slice(0, offset).split('\n');
  const before = lines.at(-1) ?? '';
  const [after = ''] = text.slice(offset, offset + CONTEXT + 1).split('\n');
  const left = before.length > CONTEXT ? `…${before.slice(-CONTEXT)}` : before;
  const right = after.length > CONTEXT ? `${after.slice(0, CONTEXT)}…` : after;
  const excerpt = `${left}${right}`.replace(/\p{Cc}/gu, ' ');
  const place = `At line ${lines.length}, column ${before.length + 1}:`;
  return `${message} ${place}\n  ${excerpt}\n  ${' '.repeat(left.length)}^`;
}
