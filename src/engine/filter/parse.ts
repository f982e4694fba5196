import { quote } from '../errors.js';
import type { Report } from '../report.js';
import { suggest } from '../suggest.js';
import { Budget, type FilterOptions } from './budget.js';
import {
  at,
  comparesTo,
  condition,
  deeper,
  equalsAny,
  isPlainObject,
  isTypedValue,
  type Place,
  refuse,
  wordFilters,
} from './conditions.js';
import { parsePath } from './path.js';
import { allOf, anyOf, type FieldPath, type Filter, NOTHING, not } from './tree.js';

type QueryPlace = Place & { nestedLists: number };
type Operator = (path: FieldPath, operand: unknown, place: QueryPlace) => Filter;

const COMBINATORS: ReadonlyMap<string, (filters: Filter[]) => Filter> = new Map([
  ['$and', allOf],
  ['$or', anyOf],
  ['$nor', (filters: Filter[]) => not(anyOf(filters))],
]);

const OPERATORS: ReadonlyMap<string, Operator> = new Map<string, Operator>([
  ['$eq', (path, operand, place) => equalsAny(path, [operand], place)],
  ['$ne', (path, operand, place) => not(equalsAny(path, [operand], place))],
  ['$gt', (path, operand, place) => comparesTo(path, '>', operand, place)],
  ['$gte', (path, operand, place) => comparesTo(path, '>=', operand, place)],
  ['$lt', (path, operand, place) => comparesTo(path, '<', operand, place)],
  ['$lte', (path, operand, place) => comparesTo(path, '<=', operand, place)],
  ['$in', parseIn],
  ['$nin', (path, operand, place) => not(parseIn(path, operand, place))],
  ['$exists', parseExists],
  ['$all', parseAll],
  ['$size', parseSize],
  ['$elemMatch', parseElemMatch],
  ['$not', parseNot],
  ['$match', (path, operand, place) => allOf(wordFilters(path, operand, place))],
]);

/** Reads a Mongo-style query. No query at all, null or undefined, matches everything. */
export function parseFilter(query: unknown, report: Report, options?: FilterOptions): Filter | undefined {
  const faults = report.errors.length;
  const filter = parseQuery(query ?? {}, { report, budget: new Budget(options), depth: 0, nestedLists: 0 });
  return report.errors.length > faults ? undefined : filter;
}

function parseQuery(query: unknown, outer: QueryPlace): Filter {
  if (!isPlainObject(query)) return refuse(outer, 'A filter is an object, such as {"status": "public"}.');
  const place = deeper(outer);
  return allOf(Object.entries(query).map(([key, value]) => parseEntry(key, value, at(place, key))));
}

function parseEntry(key: string, value: unknown, place: QueryPlace): Filter {
  const combine = COMBINATORS.get(key);
  if (combine) {
    if (!Array.isArray(value)) return refuse(place, 'Expected a list of filters.');
    // An empty $and or $nor would match every row, which is rarely what its author meant.
    if (!value.length && key !== '$or') return refuse(place, 'Expected at least one filter.');
    return combine(value.map((query, i) => parseQuery(query, at(place, i))));
  }
  if (OPERATORS.has(key)) return refuse(place, `${key} belongs under a field: {"field": {"${key}": …}}.`);
  if (key.startsWith('$')) return unsupported(key, COMBINATORS.keys(), place);
  const path = parsePath(key, place.report);
  if (!path) return NOTHING;
  return hasOperators(value) ? parseOperators(path, value, place) : equalsAny(path, [value], place);
}

function hasOperators(value: unknown): value is Record<string, unknown> {
  return (
    isPlainObject(value) && !isTypedValue(value) && Object.keys(value).some((key) => key.startsWith('$'))
  );
}

function parseOperators(path: FieldPath, operators: Record<string, unknown>, place: QueryPlace): Filter {
  return allOf(
    Object.entries(operators).map(
      ([name, operand]) =>
        OPERATORS.get(name)?.(path, operand, at(place, name)) ??
        unsupported(name, OPERATORS.keys(), at(place, name)),
    ),
  );
}

function unsupported(name: string, known: Iterable<string>, place: Place): Filter {
  return refuse(place, `${quote(name)} is not a supported operator here.${suggest(name, known)}`);
}

function parseIn(path: FieldPath, operand: unknown, place: Place): Filter {
  return Array.isArray(operand)
    ? equalsAny(path, operand, place)
    : refuse(place, 'Expected a list of values.');
}

function parseAll(path: FieldPath, operand: unknown, place: Place): Filter {
  if (!Array.isArray(operand) || operand.some(hasOperators)) {
    return refuse(place, 'Expected a list of values, without operators.');
  }
  return operand.length ? allOf(operand.map((value, i) => equalsAny(path, [value], at(place, i)))) : NOTHING;
}

function parseExists(path: FieldPath, operand: unknown, place: Place): Filter {
  if (typeof operand !== 'boolean' && operand !== 0 && operand !== 1) {
    return refuse(place, 'Expected true or false.');
  }
  const exists = condition(path, { kind: 'exists' }, place);
  return operand ? exists : not(exists);
}

function parseSize(path: FieldPath, size: unknown, place: Place): Filter {
  if (typeof size !== 'number' || !Number.isSafeInteger(size) || size < 0) {
    return refuse(place, 'Expected a whole number, 0 or more.');
  }
  return condition(path, { kind: 'size', size }, place);
}

function parseNot(path: FieldPath, operand: unknown, place: QueryPlace): Filter {
  if (!hasOperators(operand)) return refuse(place, 'Expected operators, such as {"$gt": 5}.');
  return not(parseOperators(path, operand, deeper(place)));
}

function parseElemMatch(path: FieldPath, operand: unknown, outer: QueryPlace): Filter {
  const place = { ...outer, nestedLists: outer.nestedLists + 1 };
  place.budget.checkNestedLists(place.nestedLists);
  if (hasOperators(operand) && Object.keys(operand).some((key) => OPERATORS.has(key))) {
    const filter = parseOperators([], operand, deeper(place));
    return condition(path, { kind: 'someItem', of: 'values', filter }, place);
  }
  return condition(path, { kind: 'someItem', of: 'objects', filter: parseQuery(operand, place) }, place);
}
