import type { Report } from '../engine/report.js';
import type { RuleDefinition } from '../engine/rules/definition.js';
import type { FormatLimits } from './limits.js';

export function isAcl(value: unknown): boolean {
  return Array.isArray(value);
}

export function parseRules(
  _value: unknown,
  report: Report,
  _limits: FormatLimits,
): Map<string, RuleDefinition> {
  return report.error('Request rules cannot be read yet.') ?? new Map();
}

export function parseRuleSources(
  _value: unknown,
  report: Report,
  _limits: FormatLimits,
): Map<string, Map<string, RuleDefinition>> {
  return report.error('Request rules cannot be read yet.') ?? new Map();
}
