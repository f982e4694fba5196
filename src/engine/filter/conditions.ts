import { isJsonObject, type Json, own } from '../json.js';
import type { Report } from '../report.js';
import type { Budget } from './budget.js';
import { instantOf } from './dates.js';
import { isSearchable, wordsOf } from './text.js';
import { anyOf, type Comparison, type FieldPath, type Filter, NOTHING, type Test } from './tree.js';

/** Where a parser stands in its input. */
export interface Place {
  report: Report;
  budget: Budget;
  depth: number;
}

const LONGEST_WORD = 100;

export function at<P extends Place>(place: P, ...steps: (string | number)[]): P {
  return { ...place, report: place.report.at(...steps) };
}

export function deeper<P extends Place>(place: P): P {
  place.budget.checkDepth(place.depth + 1);
  return { ...place, depth: place.depth + 1 };
}

/** Reports a fault and lets parsing go on. The caller throws away a filter that has any. */
export function refuse({ report }: Place, message: string): Filter {
  report.error(message);
  return NOTHING;
}

export function condition(path: FieldPath, test: Test, { budget }: Place): Filter {
  budget.spendConditions(Math.max(1, path.length));
  return { kind: 'field', path, test };
}

/** `{"$date": …}` and `{"$oid": …}` are values, though they look like operators. */
export function isTypedValue(value: unknown): boolean {
  if (!isJsonObject(value)) return false;
  return Object.keys(value).length === 1 && (Object.hasOwn(value, '$date') || Object.hasOwn(value, '$oid'));
}

export function equalsAny(path: FieldPath, operands: readonly unknown[], place: Place): Filter {
  const values: Json[] = [];
  const dates: Filter[] = [];
  for (const operand of operands) {
    if (!isData(operand, place)) return NOTHING;
    if (!isJsonObject(operand) || !isTypedValue(operand)) values.push(operand);
    else if (Object.hasOwn(operand, '$date')) dates.push(comparesTo(path, '=', operand, place));
    else values.push(...objectIdForms(own(operand, '$oid'), place));
  }
  // Scalars are looked up together; each list or object is compared by itself.
  place.budget.spendConditions(values.filter((value) => value !== null && typeof value === 'object').length);
  return anyOf([values.length ? condition(path, { kind: 'oneOf', values }, place) : NOTHING, ...dates]);
}

export function comparesTo(path: FieldPath, comparison: Comparison, value: unknown, place: Place): Filter {
  if (!isData(value, place)) return NOTHING;
  if (typeof value === 'number' || typeof value === 'string') {
    return condition(path, { kind: 'compare', comparison, value }, place);
  }
  if (!isJsonObject(value) || !isTypedValue(value) || !Object.hasOwn(value, '$date')) {
    return refuse(place, 'Expected a number, a string or a {"$date": …}.');
  }
  const instant = instantOf(value);
  if (instant === undefined || !Number.isSafeInteger(instant)) {
    return refuse(place, '$date takes whole milliseconds or an ISO date, such as "2030-01-31T12:00:00Z".');
  }
  return condition(path, { kind: 'date', comparison, instant }, place);
}

/** One filter for each word of the text. A text without words matches nothing. */
export function wordFilters(path: FieldPath, text: unknown, place: Place): Filter[] {
  if (typeof text !== 'string') return [refuse(place, 'Expected the text to look for.')];
  const words = isData(text, place) ? wordsOf(text) : [];
  if (words.some((word) => word.length > LONGEST_WORD)) {
    return [refuse(place, `A word has at most ${LONGEST_WORD} characters.`)];
  }
  return words.length ? words.map((word) => condition(path, { kind: 'word', word }, place)) : [NOTHING];
}

function objectIdForms(id: Json | undefined, place: Place): Json[] {
  if (typeof id === 'string' && /^[0-9a-f]{24}$/i.test(id))
    return [id.toLowerCase(), { $oid: id.toLowerCase() }];
  place.report.error('$oid takes 24 hexadecimal digits.');
  return [];
}

function isData(value: unknown, place: Place): value is Json {
  if (!isJson(value, place)) place.report.error('Expected a JSON value.');
  else if (isSearchable(value)) return true;
  else place.report.error('Text in a filter cannot hold NUL, U+FFFD or half a surrogate pair.');
  return false;
}

function isJson(value: unknown, place: Place): value is Json {
  place.budget.spendValue();
  if (value === null || typeof value === 'string' || typeof value === 'boolean') return true;
  if (typeof value === 'number') return Number.isFinite(value);
  if (!Array.isArray(value) && !isPlainObject(value)) return false;
  const inside = deeper(place);
  return Object.values(value).every((item) => isJson(item, inside));
}

/** A Date or a RegExp has no keys, and would pass for `{}`. */
export function isPlainObject(value: unknown): value is Record<string, unknown> {
  return Object.prototype.toString.call(value) === '[object Object]';
}
