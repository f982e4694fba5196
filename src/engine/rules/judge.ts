import { quote } from '../errors.js';
import type { CompiledRule } from './compile.js';
import type { Flag, RuleDecision, RuleDefinition } from './definition.js';
import type { Exchange } from './exchange.js';
import { TRUE } from './predicate/evaluate.js';
import { Scope } from './predicate/scope.js';

export interface RankedRule extends CompiledRule {
  id: string;
  definition: RuleDefinition;
  /** 0 is tried first. */
  rank: number;
}

/** What one rule decides if no rule above it does. Undefined passes the request on to the next. */
export function judge(rule: RankedRule, exchange: Exchange, trace?: string[]): RuleDecision | undefined {
  const { id, predicate, filters } = rule;
  const flag = missingFlag(rule, exchange);
  if (flag) {
    trace?.push(`The request needs ${flag}.`);
    return undefined;
  }
  if (!predicate) return invalid(id);
  const results = predicate.evaluate(new Scope(exchange, trace));
  if (!(results & TRUE)) return undefined;
  // Passing over the rule could hand the request to a laxer one.
  if (!filters) return invalid(id);
  const filtersNeedBody =
    exchange.request.bodyUnknown && filters.variables.some(({ kind }) => kind === 'body');
  if (results !== TRUE || filtersNeedBody) {
    const message = `The rule ${quote(id)} hangs on the request's body, which is not known.`;
    return { allowed: false, reason: 'needs-body', ruleId: id, message };
  }
  return { allowed: true, ruleId: id, filters: filters.resolve(exchange) };
}

export function missingFlag({ definition }: RankedRule, exchange: Exchange): Flag | undefined {
  return exchange.neededFlags.find((flag) => !definition[flag]);
}

function invalid(id: string): RuleDecision {
  const message = `The stored rule ${quote(id)} is invalid. Save it again to see why.`;
  return { allowed: false, reason: 'invalid-rule', ruleId: id, message };
}
