import { isJsonObject, type Json } from '../../engine/json.js';
import type { Report } from '../../engine/report.js';
import type { RuleDefinition } from '../../engine/rules/definition.js';
import { isAside } from '../layouts.js';
import type { FormatLimits } from '../limits.js';
import { parseRules } from '../rule-sections.js';
import { expected } from '../shapes.js';
import { isAcl, ownedId, parseAcl } from './acl.js';

/** A file that holds rules alone, as one source: an ACL, or a securities file with only `rules`. */
export function parseRuleFile(
  value: Json,
  source: string,
  report: Report,
  limits: FormatLimits,
): Map<string, RuleDefinition> {
  if (isAcl(value)) return parseAcl(value, source, report, limits);
  if (!isJsonObject(value) || !Object.hasOwn(value, 'rules')) {
    return expected('a "rules" section, a "permissions" list or ACL documents', value, report) ?? new Map();
  }
  for (const key of Object.keys(value)) {
    if (key !== 'rules' && !isAside(key))
      report.at(key).error('This file may hold only the section "rules".');
  }
  // In the order of their ids, so that ties fall as they would after an import.
  const rules = [...parseRules(value.rules, report.at('rules'), limits)].sort(([a], [b]) => (a < b ? -1 : 1));
  return new Map(rules.map(([id, rule], position) => [ownedId(source, id), { ...rule, source, position }]));
}
