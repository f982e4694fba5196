import { quote } from '../errors.js';
import { isJsonObject, type Json, type JsonObject } from '../json.js';
import { suggest } from '../suggest.js';
import { at, comparesTo, condition, equalsAny, type Place, refuse, wordFilters } from './conditions.js';
import { instantOf } from './dates.js';
import { parsePath } from './path.js';
import { allOf, anyOf, type Comparison, type FieldPath, type Filter, NOTHING } from './tree.js';

export interface SearchPlace extends Place {
  resolve(leaf: Json): Json | undefined;
  /** True for a placeholder while a definition is only being checked. */
  isUnknown(leaf: Json): boolean;
}

export type Clause = (body: JsonObject, place: SearchPlace) => Filter;
type FieldClause = (path: FieldPath, operand: Json, place: SearchPlace) => Filter;
type Scalar = string | number | boolean;

const BOUNDS: ReadonlyMap<string, Comparison> = new Map([
  ['gt', '>'],
  ['gte', '>='],
  ['lt', '<'],
  ['lte', '<='],
]);

export const FIELD_CLAUSES: ReadonlyMap<string, Clause> = new Map([
  ['match', onOneField(parseMatch)],
  ['term', onOneField(parseTerm)],
  ['terms', onOneField((path, operand, place) => equalsAny(path, scalars(operand, place), place))],
  ['range', onOneField(parseRange)],
  ['exists', parseExists],
  ['ids', parseIds],
]);

/** `boost` only ranks, so every clause may have it. */
export function checkOptions(options: JsonObject, known: readonly string[], place: Place): void {
  for (const key of Object.keys(options).filter((name) => name !== 'boost' && !known.includes(name))) {
    refuse(at(place, key), `${quote(key)} is not a supported option.${suggest(key, known)}`);
  }
}

function onOneField(parse: FieldClause): Clause {
  return (body, place) => {
    const [entry, ...others] = Object.entries(body);
    if (!entry || others.length) return refuse(place, 'Expected exactly one field.');
    const inField = at(place, entry[0]);
    const path = fieldPath(entry[0], inField);
    return path ? parse(path, entry[1], inField) : NOTHING;
  };
}

/** Read literally, such names would quietly match nothing, and so everything under `must_not`. */
function fieldPath(name: string, { report }: Place): FieldPath | undefined {
  if (name.includes('*')) return report.error('A field name cannot have a wildcard.');
  if (name.endsWith('.keyword'))
    return report.error('Leave out ".keyword": "term" compares the whole value.');
  return parsePath(name, report);
}

function parseMatch(path: FieldPath, operand: Json, place: SearchPlace): Filter {
  const options = isJsonObject(operand) ? operand : { query: operand };
  checkOptions(options, ['query', 'operator'], place);
  const { query, operator = 'or' } = options;
  const mode = typeof operator === 'string' ? operator.toLowerCase() : undefined;
  if (mode !== 'and' && mode !== 'or') return refuse(at(place, 'operator'), 'Expected "and" or "or".');
  const value = scalar(query, place);
  if (value === undefined) return NOTHING;
  const words = (mode === 'and' ? allOf : anyOf)(wordFilters(path, String(value), place));
  return typeof value === 'string' ? words : anyOf([equalsAny(path, [value], place), words]);
}

function parseTerm(path: FieldPath, operand: Json, place: SearchPlace): Filter {
  const options = isJsonObject(operand) ? operand : { value: operand };
  checkOptions(options, ['value'], place);
  const value = scalar(options.value, place);
  return value === undefined ? NOTHING : equalsAny(path, [value], place);
}

function parseRange(path: FieldPath, operand: Json, place: SearchPlace): Filter {
  const options = isJsonObject(operand) ? operand : {};
  checkOptions(options, [...BOUNDS.keys()], place);
  const bounds = [...BOUNDS].filter(([name]) => Object.hasOwn(options, name));
  if (!bounds.length) return refuse(place, 'Expected gt, gte, lt or lte.');
  return allOf(
    bounds.map(([name, comparison]) => parseBound(path, comparison, options[name], at(place, name))),
  );
}

function parseBound(
  path: FieldPath,
  comparison: Comparison,
  operand: Json | undefined,
  place: SearchPlace,
): Filter {
  const value = scalar(operand, place);
  if (value === undefined) return NOTHING;
  if (typeof value === 'string' && /^now($|[+/-])|\|\|/.test(value))
    return refuse(place, 'Date math is not supported.');
  const instant = instantOf(value);
  // A date field of Elasticsearch's holds ISO text or milliseconds, and takes a bound in either form.
  const milliseconds = instant ?? (Number.isSafeInteger(value) ? value : undefined);
  const forms = milliseconds === undefined ? [value] : [milliseconds, { $date: milliseconds }];
  return anyOf(forms.map((form) => comparesTo(path, comparison, form, place)));
}

function parseExists(body: JsonObject, place: SearchPlace): Filter {
  checkOptions(body, ['field'], place);
  if (typeof body.field !== 'string') return refuse(place, 'Expected {"field": "name"}.');
  const path = fieldPath(body.field, at(place, 'field'));
  return path ? condition(path, { kind: 'hasValue' }, place) : NOTHING;
}

function parseIds(body: JsonObject, place: SearchPlace): Filter {
  checkOptions(body, ['values'], place);
  return equalsAny(['_id'], scalars(body.values, at(place, 'values')).map(String), place);
}

/** A list that may hold placeholders, or a placeholder for a whole list, whose items are then plain data. */
function scalars(operand: Json | undefined, place: SearchPlace): Scalar[] {
  if (Array.isArray(operand)) return operand.flatMap((item, i) => scalar(item, at(place, i)) ?? []);
  if (isScalar(operand) && place.isUnknown(operand)) return [];
  const list = isScalar(operand) ? place.resolve(operand) : undefined;
  if (Array.isArray(list) && list.every(isScalar)) return list;
  return place.report.error('Expected a list of strings, numbers or booleans.') ?? [];
}

function scalar(operand: Json | undefined, place: SearchPlace): Scalar | undefined {
  const expected = 'a string, a number or a boolean';
  if (!isScalar(operand)) return place.report.error(`Expected ${expected}.`);
  if (place.isUnknown(operand)) return undefined;
  const value = place.resolve(operand);
  if (isScalar(value)) return value;
  return place.report.error(
    `${quote(String(operand))} ${value === undefined ? 'has no value' : `is not ${expected}`}.`,
  );
}

function isScalar(value: Json | undefined): value is Scalar {
  return value !== undefined && typeof value !== 'object';
}
