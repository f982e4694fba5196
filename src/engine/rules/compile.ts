import { GrantorError } from '../errors.js';
import { Report } from '../report.js';
import type { RuleDefinition } from './definition.js';
import { type CompiledFilters, compileFilters } from './filters.js';
import { compilePredicate, type Predicate } from './predicate/compile.js';

export interface CompiledRule {
  predicate: Predicate | undefined;
  filters: CompiledFilters | undefined;
}

/**
 * Compiles a rule that was checked when it was saved, so today's limits do not apply. A part that fails
 * all the same, as in a database edited by hand, is left undefined.
 */
export function compileRule(rule: RuleDefinition): CompiledRule {
  const report = new Report();
  return {
    predicate: unlessRefused(() => compilePredicate(rule.predicate, report)),
    filters: unlessRefused(() => compileFilters(rule, () => report, { maxDepth: Number.POSITIVE_INFINITY })),
  };
}

function unlessRefused<T>(compile: () => T): T | undefined {
  try {
    return compile();
  } catch (error) {
    if (error instanceof GrantorError) return undefined;
    throw error;
  }
}
