import { isJsonObject, type Json, type JsonObject } from '../json.js';
import type { ActionRequest } from '../roles/definitions.js';

/** `content` holds only the protected fields: users can set the others themselves. */
export type ConditionUser = { id: string; profileIds: readonly string[]; content: JsonObject };

/** Stands for a secret. The key stays, so that a script can still forbid setting it. */
export const HIDDEN = '[hidden]';

const SECRET_KEY =
  /(password|passwd|passphrase|secret|token|jwt|api[_-]?key|credential|authorization|cookie)s?([_-]?(hash|confirm(ation)?))?$/i;
const MOST_DEPTH = 100;

/** The `$request` of a condition, in the shape that Kuzzle gives it. */
export function conditionRequest(request: ActionRequest, user: ConditionUser, now = Date.now()): JsonObject {
  const { controller, action, index = null, collection = null, id = null, body = null } = request;
  return {
    timestamp: now,
    input: {
      controller,
      action,
      resource: { index, collection, _id: id },
      args: {},
      body: withoutSecrets(body, 0),
    },
    context: {
      token: { userId: user.id },
      user: { ...fieldsWithoutSecrets(user.content, 0), _id: user.id, profileIds: [...user.profileIds] },
    },
  };
}

function withoutSecrets(value: Json, depth: number): Json {
  if (typeof value !== 'object' || value === null) return value;
  if (depth >= MOST_DEPTH) return HIDDEN;
  if (isJsonObject(value)) return fieldsWithoutSecrets(value, depth);
  return value.map((item) => withoutSecrets(item, depth + 1));
}

function fieldsWithoutSecrets(fields: JsonObject, depth: number): JsonObject {
  return Object.fromEntries(
    Object.entries(fields).map(([key, value]) => {
      const isSecret = value !== null && typeof value !== 'boolean' && SECRET_KEY.test(key);
      return [key, isSecret ? HIDDEN : withoutSecrets(value, depth + 1)];
    }),
  );
}
