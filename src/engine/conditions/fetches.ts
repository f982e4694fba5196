import { GrantorError, quote } from '../errors.js';
import { fromElasticsearch } from '../filter/elasticsearch.js';
import type { Filter } from '../filter/tree.js';
import { isJsonObject, type Json, type JsonObject } from '../json.js';
import { parseSegment } from '../objects/paths.js';
import { describeProblem, Report } from '../report.js';
import type { Condition } from '../roles/definitions.js';
import { placeholderPath, valueAt } from './placeholders.js';
import { isHidden } from './request.js';

type FetchAction = { get: string } | { mget: string[] } | { search: Filter };

/** Documents to load; the script finds them at `args[name]`. */
export type Fetch = { name: string; index: string; collection: string } & FetchAction;

export type FetchPlan = { fetches: Fetch[] } | { reason: string };

/** What to load for a condition, given its `$request`. With a `reason`, the condition does not apply. */
export function planFetches(args: Condition['args'], request: JsonObject): FetchPlan {
  const report = new Report(['args']);
  try {
    const fetches = Object.entries(args ?? {}).flatMap(
      ([name, definition]) => planFetch(name, definition, request, report.at(name)) ?? [],
    );
    const [problem] = report.errors;
    return problem ? { reason: describeProblem(problem) } : { fetches };
  } catch (error) {
    if (error instanceof GrantorError) return { reason: error.message };
    throw error;
  }
}

function planFetch(name: string, definition: Json, request: JsonObject, report: Report): Fetch | undefined {
  if (!isJsonObject(definition)) return report.error('Expected a fetch definition.');
  const index = planName(definition.index, request, report.at('index'));
  const collection = planName(definition.collection, request, report.at('collection'));
  const action = planAction(definition.action, request, report.at('action'));
  return index && collection && action ? { name, index, collection, ...action } : undefined;
}

function planAction(action: Json | undefined, request: JsonObject, report: Report): FetchAction | undefined {
  const { get, mget, search } = isJsonObject(action) ? action : {};
  if (get !== undefined) {
    const id = planName(get, request, report.at('get'));
    return id === undefined ? undefined : { get: id };
  }
  if (mget !== undefined) return { mget: planIds(mget, request, report.at('mget')) };
  const filter = fromElasticsearch(search, report.at('search'), (leaf) => substitute(leaf, request));
  return filter && { search: filter };
}

function planIds(ids: Json, request: JsonObject, report: Report): string[] {
  if (Array.isArray(ids)) return ids.flatMap((id, i) => planName(id, request, report.at(i)) ?? []);
  // These items come from the request, so none of them is a placeholder.
  const supplied = substitute(ids, request);
  if (Array.isArray(supplied)) return supplied.flatMap((id, i) => asName(id, report.at(i)) ?? []);
  return report.error(`${quote(String(ids))} is not a list of ids.`) ?? [];
}

function planName(written: Json | undefined, request: JsonObject, report: Report): string | undefined {
  const value = substitute(written ?? null, request);
  if (value === undefined || value === null) return report.error(`${quote(String(written))} has no value.`);
  return asName(value, report);
}

function asName(value: Json, report: Report): string | undefined {
  return parseSegment(Number.isSafeInteger(value) ? String(value) : value, report);
}

function substitute(written: Json, request: JsonObject): Json | undefined {
  const path = placeholderPath(written);
  if (!path) return written;
  const value = valueAt(request, path);
  return isHidden(value) ? undefined : value;
}
