import type { CollectionDefinition } from '../engine/collections.js';
import { isJsonObject, type Json, type JsonObject } from '../engine/json.js';
import type { RuleDefinition } from '../engine/rules/definition.js';
import type { Securities } from './securities.js';
import type { UserEntry } from './user.js';

/**
 * A securities file that `parseSecurities` reads back to an equal value. Keys are sorted and defaults left
 * out, so that it diffs well. Lists keep their order, which can be seen through the API.
 */
export function writeSecurities(securities: Securities): JsonObject {
  return {
    ...withoutEmpty({
      roles: byId(securities.roles, withoutEmpty),
      profiles: byId(securities.profiles, ({ rateLimit, ...rest }) =>
        withoutEmpty({ ...rest, rateLimit: rateLimit || undefined }),
      ),
      users: byId(securities.users, writeUser),
      groups: sortedObject([...securities.groups]),
      objectPermissions: byId(securities.objectPermissions, withoutEmpty),
      objects: byId(securities.objects, (grants) => Object.fromEntries(grants)),
      rules: byId(securities.rules, writeRule),
      ruleSources: byId(securities.ruleSources, (rules) => byId(rules, writeRule)),
      collections: writeCollections(securities.collections),
      catalogue: sortedObject([...securities.catalogue]),
    }),
    ...sortedObject([...securities.mappings].map(([kind, mapping]) => [`${kind}Mappings`, mapping])),
  };
}

function writeUser({ profileIds, content, disabled, credentials, apiKeys }: UserEntry): JsonObject {
  return withoutEmpty({
    content: { ...content, profileIds },
    disabled,
    credentials: Object.fromEntries(credentials),
    apiKeys,
  });
}

/** The source is the key that the rule stands under. */
function writeRule({ source: _source, ...rule }: RuleDefinition): JsonObject {
  return withoutEmpty(Object.fromEntries(Object.entries(rule).filter(([, value]) => value !== false)));
}

function writeCollections(collections: Map<string, CollectionDefinition>): JsonObject {
  const indexes = new Map<string, Map<string, JsonObject>>();
  for (const [key, { guard, schema }] of collections) {
    const [index = '', name = ''] = key.split('/');
    indexes.set(index, (indexes.get(index) ?? new Map()).set(name, schema ? { guard, schema } : { guard }));
  }
  return byId(indexes, (inIndex) => Object.fromEntries(inIndex));
}

function byId<T>(entries: Map<string, T>, write: (entry: T) => Json): JsonObject {
  return sortedObject([...entries].map(([id, entry]) => [id, write(entry)]));
}

function withoutEmpty(fields: Record<string, Json | undefined>): JsonObject {
  const entries = Object.entries(fields).filter((entry): entry is [string, Json] => !isEmpty(entry[1]));
  return Object.fromEntries(entries);
}

function isEmpty(value: Json | undefined): boolean {
  if (value === undefined || value === null || value === '') return true;
  return typeof value === 'object' && Object.keys(value).length === 0;
}

function sorted(value: Json): Json {
  if (Array.isArray(value)) return value.map(sorted);
  return isJsonObject(value) ? sortedObject(Object.entries(value)) : value;
}

// By code unit, so that the order does not depend on the locale.
function sortedObject(entries: [string, Json][]): JsonObject {
  entries.sort(([a], [b]) => (a < b ? -1 : 1));
  return Object.fromEntries(entries.map(([key, value]) => [key, sorted(value)]));
}
