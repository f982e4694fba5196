import { badInput, type GrantorError, quote } from '../errors.js';
import { isJsonObject, type Json, own } from '../json.js';
import { parseOrThrow } from '../report.js';
import { suggest } from '../suggest.js';
import { parseFilter } from './parse.js';
import type { Comparison, FieldFilter, Filter, Test } from './tree.js';

/** A scalar field of the model, as the Prisma schema declares it. An enum is a `String`. */
export interface PrismaField {
  type: 'String' | 'Int' | 'Float' | 'Boolean' | 'DateTime';
  optional?: boolean;
  list?: boolean;
  /** The model's name for the field, where the filter has another, such as `_id`. */
  name?: string;
}

export interface PrismaWhereOptions {
  /** Keyed by the names that filters use. */
  fields: Record<string, PrismaField>;
}

export type PrismaWhere = Record<string, unknown>;

/** Constants are folded away: Prisma drops an empty `OR` or `{}` that is nested in another condition. */
type Outcome = PrismaWhere | boolean;

const BOUNDS = { '=': 'equals', '<': 'lt', '<=': 'lte', '>': 'gt', '>=': 'gte' } as const;

/** A `where` for exactly the rows that the query matches, with NULL read as null. Throws if there is none. */
export function toPrismaWhere(mongoQuery: unknown, { fields }: PrismaWhereOptions): PrismaWhere {
  const outcome = translate(
    parseOrThrow((report) => parseFilter(mongoQuery, report)),
    false,
    fields,
  );
  if (outcome !== false) return outcome === true ? {} : outcome;
  const [key, field] = Object.entries(fields).find(([, { list }]) => !list) ?? [];
  if (key === undefined || !field) throw badInput('"fields" must name a field that is not a list.');
  const name = field.name ?? key;
  return field.type === 'Boolean' ? { AND: [{ [name]: true }, { [name]: false }] } : { [name]: { in: [] } };
}

/** Negation is pushed down to the fields, where it can allow for NULL. */
function translate(filter: Filter, negated: boolean, fields: PrismaWhereOptions['fields']): Outcome {
  if (filter.kind === 'not') return translate(filter.filter, !negated, fields);
  if (filter.kind === 'field') return translateField(filter, negated, fields);
  const parts = filter.filters.map((part) => translate(part, negated, fields));
  return combine((filter.kind === 'and') !== negated ? 'AND' : 'OR', parts);
}

function combine(operator: 'AND' | 'OR', outcomes: Outcome[]): Outcome {
  const decisive = operator === 'OR';
  if (outcomes.includes(decisive)) return decisive;
  const parts = outcomes.filter((outcome) => outcome !== !decisive);
  return parts.length > 1 ? { [operator]: parts } : (parts[0] ?? !decisive);
}

function translateField(
  { path, test }: FieldFilter,
  negated: boolean,
  fields: PrismaWhereOptions['fields'],
): Outcome {
  const key = path.join('.');
  const field = own(fields, key);
  if (!field) throw inexact(key, `it is not among the fields.${suggest(key, Object.keys(fields))}`);
  const name = field.name ?? key;
  const found = field.list ? onList(key, field, test) : onScalar(key, field, test);
  const onValues =
    typeof found === 'boolean' ? found !== negated : negated ? { NOT: { [name]: found } } : { [name]: found };
  if (!field.optional && !field.list) return onValues;

  // SQL says neither yes nor no about NULL, so it gets its own branch. Prisma reads a NULL list as empty.
  const takesNull = field.list ? isEmptyTest(test) : test.kind === 'oneOf' && test.values.includes(null);
  const isNull = { [name]: { equals: null } };
  if (typeof onValues === 'boolean' && field.list) return onValues;
  if (takesNull !== negated) return combine('OR', [onValues, isNull]);
  return onValues === true ? { NOT: isNull } : onValues;
}

function onScalar(key: string, field: PrismaField, test: Test): Outcome {
  if (test.kind === 'exists' && !field.optional) return true;
  if (test.kind === 'oneOf') {
    const values = fittingValues(key, field, test.values);
    if (field.type !== 'Boolean') return values.length > 0 && { in: values };
    return new Set(values).size > 1 || (values.length > 0 && { equals: values[0] });
  }
  if (test.kind === 'date' && field.type === 'DateTime')
    return { [BOUNDS[test.comparison]]: new Date(test.instant) };
  if (test.kind === 'compare' && typeof test.value === 'number' && ['Int', 'Float'].includes(field.type)) {
    return {
      [BOUNDS[test.comparison]]: field.type === 'Int' ? wholeBound(test.comparison, test.value) : test.value,
    };
  }
  throw inexact(key, `Prisma has no exact form of this test for ${field.type}${field.optional ? '?' : ''}.`);
}

function onList(key: string, field: PrismaField, test: Test): Outcome {
  if (test.kind === 'exists') return true;
  if (isEmptyTest(test)) return { isEmpty: true };
  if (test.kind === 'date' && test.comparison === '=' && field.type === 'DateTime')
    return { has: new Date(test.instant) };
  if (test.kind !== 'oneOf') throw inexact(key, `Prisma has no exact form of this test for ${field.type}[].`);
  const values = fittingValues(key, field, test.values);
  return values.length > 0 && { hasSome: values };
}

function isEmptyTest(test: Test): boolean {
  return test.kind === 'size' && test.size === 0;
}

/** Leaves out what no such column can hold. A value of another type is more likely a mistake, and is refused. */
function fittingValues(key: string, { type }: PrismaField, values: readonly Json[]): Json[] {
  const expected = { String: 'string', Int: 'number', Float: 'number', Boolean: 'boolean', DateTime: 'date' }[
    type
  ];
  // An $oid stands for its text as well, and that is the form that a column has.
  const isObjectId = (value: Json): boolean =>
    isJsonObject(value) && typeof value.$oid === 'string' && values.includes(value.$oid);
  const present = values.filter((value) => value !== null && !isObjectId(value));
  if (present.some((value) => typeof value !== expected)) throw inexact(key, `a value is not a ${expected}.`);
  return type === 'Int' ? present.filter(Number.isInteger) : present;
}

/** Prisma would cut the fraction off. */
function wholeBound(comparison: Comparison, bound: number): number {
  return comparison === '>' || comparison === '<=' ? Math.floor(bound) : Math.ceil(bound);
}

function inexact(key: string, reason: string): GrantorError {
  return badInput(
    `The filter on ${quote(key)} cannot become a Prisma where: ${reason}`,
    'api.filter.not_translatable',
  );
}
