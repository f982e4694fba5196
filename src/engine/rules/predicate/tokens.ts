import { PredicateError } from './problem.js';

export interface Token {
  kind: 'bare' | 'quoted' | 'mark' | 'end';
  /** Without quotes and their escapes. */
  text: string;
  start: number;
  end: number;
}

const MARKS = '()[]{},=;';
const SPACE = /\s/;

/** The token at or after this offset. */
export function readToken(source: string, offset: number): Token {
  let start = offset;
  while (SPACE.test(source.charAt(start))) start++;
  const first = source[start];
  if (first === undefined) return { kind: 'end', text: '', start: offset, end: offset };
  if (MARKS.includes(first)) return { kind: 'mark', text: first, start, end: start + 1 };
  return first === '"' || first === "'" ? readQuoted(source, start, first) : readBare(source, start);
}

function readQuoted(source: string, start: number, mark: string): Token {
  let close = source.indexOf(mark, start + 1);
  // A backslash escapes only the enclosing quote, so that `\d` reaches a regex intact.
  while (close >= 0 && source[close - 1] === '\\') close = source.indexOf(mark, close + 1);
  if (close < 0) throw new PredicateError('This quote is never closed.', start);
  const text = source.slice(start + 1, close).replaceAll(`\\${mark}`, mark);
  return { kind: 'quoted', text, start, end: close + 1 };
}

function readBare(source: string, start: number): Token {
  let end = start;
  while (end < source.length) {
    const char = source.charAt(end);
    if (MARKS.includes(char) || SPACE.test(char)) break;
    if ((char === '%' || char === '$') && source[end + 1] === '{') end = after('}', source, end);
    else if (end === start && source.startsWith('@qparams[', end)) end = after(']', source, end);
    else end++;
  }
  return { kind: 'bare', text: source.slice(start, end), start, end };
}

function after(closer: string, source: string, from: number): number {
  const close = source.indexOf(closer, from);
  if (close < 0) throw new PredicateError(`This lacks its closing "${closer}".`, from);
  return close + 1;
}
