import type { Json } from '../json.js';

/**
 * What stands between words: ASCII other than letters, digits and `_`, then the blocks of punctuation,
 * symbols and emoji. It is spelt out so that JavaScript, PostgreSQL and SQLite's GLOB all read it alike.
 */
const SEPARATOR =
  '[\u0001-/:-@[-^`{-\u00a9\u00ab-\u00b4\u00b6-\u00b9\u00bb-\u00bf\u00d7\u00f7\u060c\u061b\u061f\u0964\u0965' +
  '\u2000-\u200b\u200e-\u2bff\u2e00-\u2e7f\u3000-\u3003\u3008-\u3020\ufe0f\uff01-\uff0f\uff1a-\uff20' +
  '\u{1f000}-\u{1faff}]';

/** Letters with a third form, which changing case never arrives at. */
const OTHER_FORMS = new Map([
  ['σ', 'ς'],
  ['ß', 'ẞ'],
]);

export function wordsOf(text: string): string[] {
  return [...new Set(text.split(new RegExp(SEPARATOR, 'u')))].filter(Boolean);
}

/**
 * Patterns that find the word, in any case, in a text with a space added at each end: one for composed
 * accents and one for combining ones. Made only of character classes, each is a regular expression and a GLOB.
 */
export function wordPatterns(word: string): string[] {
  const spellings = new Set([word, word.normalize('NFC'), word.normalize('NFD')]);
  return [...spellings].map((spelling) => SEPARATOR + [...spelling].map(anyCase).join('') + SEPARATOR);
}

function anyCase(letter: string): string {
  const upper = letter.toUpperCase();
  const forms = [letter, letter.toLowerCase(), upper, upper.toLowerCase()];
  const all = new Set(forms.flatMap((form) => [form, OTHER_FORMS.get(form) ?? form]));
  // A few letters decompose to ASCII punctuation, which would be syntax here.
  return `[${[...all].filter((form) => [...form].length === 1 && !/[[\]\\^`-]/.test(form)).join('') || '\ufffd'}]`;
}

/** Stored text as the databases read it: they cannot hold NUL or half a surrogate pair. */
export function asSearched(text: string): string {
  return text.replace(/[\0\p{Cs}]/gu, (unit) => `\ufffd${unit.charCodeAt(0).toString(16).padStart(4, '0')}`);
}

/** False if the value holds text that `asSearched` changes, or that could be mistaken for such text. */
export function isSearchable(value: Json): boolean {
  if (typeof value === 'string') return !/[\0\p{Cs}\ufffd]/u.test(value);
  if (typeof value !== 'object' || value === null) return true;
  return Object.entries(value).every(([key, item]) => isSearchable(key) && isSearchable(item));
}

/** Orders by code point, as the databases do; JavaScript's `<` orders by UTF-16 unit. */
export function compareText(a: string, b: string): number {
  let i = 0;
  while (i < a.length && a[i] === b[i]) i++;
  return (a.codePointAt(i) ?? -1) - (b.codePointAt(i) ?? -1);
}
