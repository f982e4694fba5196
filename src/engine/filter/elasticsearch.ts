import { quote } from '../errors.js';
import { isJsonObject, type Json, type JsonObject } from '../json.js';
import type { Report } from '../report.js';
import { suggest } from '../suggest.js';
import { Budget } from './budget.js';
import { at, deeper, refuse } from './conditions.js';
import { type Clause, checkOptions, FIELD_CLAUSES, type SearchPlace } from './elasticsearch-fields.js';
import { allOf, anyOf, EVERYTHING, type Filter, not } from './tree.js';

const CLAUSES: ReadonlyMap<string, Clause> = new Map([
  ...FIELD_CLAUSES,
  ['bool', parseBool],
  ['match_all', parseMatchAll],
]);

/**
 * Translates the body of a search. `resolve` sees each scalar that stands where a value belongs, and gives
 * it back or gives the placeholder's value. That is data: it is never read as a clause or as its options.
 */
export function fromElasticsearch(
  search: unknown,
  report: Report,
  resolve: (leaf: Json) => Json | undefined = (leaf) => leaf,
): Filter | undefined {
  return translate(search, { report, budget: new Budget(), depth: 0, resolve, isUnknown: () => false });
}

/** Reports what is wrong with a search whatever values its placeholders will have. */
export function checkElasticsearch(
  search: unknown,
  report: Report,
  isPlaceholder: (leaf: Json) => boolean,
): void {
  translate(search, {
    report,
    budget: new Budget(),
    depth: 0,
    resolve: (leaf) => leaf,
    isUnknown: isPlaceholder,
  });
}

function translate(search: unknown, place: SearchPlace): Filter | undefined {
  const { report } = place;
  if (!isJsonObject(search)) return report.error('A search is an object, such as {"query": {"match": …}}.');
  const faults = report.errors.length;
  const filters = Object.entries(search).map(([key, clause]) =>
    key === 'query' || key === 'filter'
      ? parseClause(clause, at(place, key))
      : refuse(at(place, key), 'A search takes only "query" and "filter".'),
  );
  return report.errors.length > faults ? undefined : allOf(filters);
}

function parseClause(clause: Json, place: SearchPlace): Filter {
  const [entry, ...others] = isJsonObject(clause) ? Object.entries(clause) : [];
  if (!entry || others.length)
    return refuse(place, 'Expected an object with one clause, such as {"term": …}.');
  const [name, body] = entry;
  const parse = CLAUSES.get(name);
  if (!parse)
    return refuse(place, `${quote(name)} is not a supported clause.${suggest(name, CLAUSES.keys())}`);
  return isJsonObject(body)
    ? parse(body, at(deeper(place), name))
    : refuse(at(place, name), 'Expected an object.');
}

function parseMatchAll(body: JsonObject, place: SearchPlace): Filter {
  checkOptions(body, [], place);
  return EVERYTHING;
}

function parseBool(body: JsonObject, place: SearchPlace): Filter {
  checkOptions(body, ['must', 'filter', 'should', 'must_not', 'minimum_should_match'], place);
  const clauses = (key: string): Filter[] => {
    const { [key]: value = [] } = body;
    if (!Array.isArray(value)) return [parseClause(value, at(place, key))];
    return value.map((clause, i) => parseClause(clause, at(place, key, i)));
  };
  const required = [...clauses('must'), ...clauses('filter')];
  const should = clauses('should');
  const { minimum_should_match: minimum = 0 } = body;
  if (![0, 1, '0', '1'].some((known) => known === minimum)) {
    return refuse(at(place, 'minimum_should_match'), 'Only 0 and 1 are supported.');
  }
  // Beside `must` or `filter`, `should` only ranks, unless a minimum is set.
  const needsOne = Number(minimum) === 1 || (should.length > 0 && required.length === 0);
  return allOf([...required, needsOne ? anyOf(should) : EVERYTHING, not(anyOf(clauses('must_not')))]);
}
