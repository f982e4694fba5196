import type { JsonObject } from '../../../src/engine/json.js';
import { parseOrThrow } from '../../../src/engine/report.js';
import { RuleBook } from '../../../src/engine/rules/book.js';
import type { HttpRequest, RuleDefinition, RuleSubject } from '../../../src/engine/rules/definition.js';
import { parseRule } from '../../../src/formats/rules/rule.js';

export const anonymous: RuleSubject = { userId: null, roles: [], content: {} };

export function user(userId: string, roles = ['user'], content: JsonObject = {}): RuleSubject {
  return { userId, roles, content };
}

/** Each rule is for `user` and anonymous callers, on any request, unless it says otherwise. */
export function rulesOf(rules: Record<string, object>): Map<string, RuleDefinition> {
  const defaults = { roles: ['user', '$unauthenticated'], predicate: 'true' };
  return new Map(
    Object.entries(rules).map(([id, rule]) => [
      id,
      parseOrThrow((report) => parseRule({ ...defaults, ...rule }, report)),
    ]),
  );
}

export function bookOf(rules: Record<string, object>): RuleBook {
  return new RuleBook(rulesOf(rules));
}

/** From a line such as `GET /a`. */
export function request(line: string, rest: Partial<HttpRequest> = {}): HttpRequest {
  const [method = '', path = ''] = line.split(' ');
  return { method, path, ...rest };
}
