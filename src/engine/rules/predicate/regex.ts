import { RE2JS } from 're2js';
import { quote } from '../../errors.js';
import type { Prefix } from './builtin.js';
import { PredicateError } from './problem.js';

const LONGEST_PATTERN = 2000;
// Matching costs at most the program's size for each character.
const LARGEST_PROGRAM = 5000;

/** Java's POSIX classes, which RE2 spells otherwise. */
const POSIX_CLASS =
  /^\\([pP])\{(Lower|Upper|ASCII|Alpha|Digit|Alnum|Punct|Graph|Print|Blank|Cntrl|XDigit|Space)\}$/;
const PIECE = /\\Q.*?(?:\\E|$)|\\[pP]\{\w*\}|\\u[\da-fA-F]{4}|\\.|\[\^?\]?|&&|./gs;

/** Compiles a Java pattern for matching in linear time, refusing what RE2 would read differently. */
export function compileRegex(pattern: string, caseSensitive: boolean, offset: number): RE2JS {
  const refuse = (why: string): PredicateError =>
    new PredicateError(`This regex cannot be used: ${why}.`, offset);
  if (pattern.length > LONGEST_PATTERN) throw refuse(`it has more than ${LONGEST_PATTERN} characters`);
  let inClass = false;
  const translated = pattern.replace(PIECE, (piece) => {
    if (piece === '\\v' || (inClass && (piece === '&&' || piece.startsWith('[')))) {
      throw refuse(`${quote(piece)} is not supported${inClass ? ' inside a class' : ''}`);
    }
    if (piece.startsWith('[')) inClass = true;
    else if (piece === ']') inClass = false;
    return translatePiece(piece, inClass);
  });
  let regex: RE2JS;
  try {
    regex = RE2JS.compile(translated, caseSensitive ? 0 : RE2JS.CASE_INSENSITIVE);
  } catch (error) {
    throw refuse(quote(String((error as Error).message).replace('error parsing regexp: ', '')));
  }
  if (regex.programSize() > LARGEST_PROGRAM) throw refuse('its repetitions make it too large');
  return regex;
}

function translatePiece(piece: string, inClass: boolean): string {
  if (/^\\u.{4}$/.test(piece)) return `\\x{${piece.slice(2)}}`;
  const [, sign, name] = POSIX_CLASS.exec(piece) ?? [];
  if (!name) return piece;
  const posix = `[:${sign === 'P' ? '^' : ''}${name.toLowerCase()}:]`;
  return inClass ? posix : `[${posix}]`;
}

/** Whole literal segments that every path matched by this case-sensitive pattern starts with. */
export function regexPrefix(pattern: string, fullMatch: boolean): Prefix {
  if (pattern.includes('|') || !(fullMatch || pattern.startsWith('^'))) return [];
  // A flag group or an empty quotation could hand a quantifier on to the slash.
  const literal = /^\^?((?:\/[\w-]+)+)(?:\$$|\/(?![?*{]|\\Q|\(\?))/.exec(pattern)?.[1];
  return literal?.slice(1).split('/') ?? [];
}
