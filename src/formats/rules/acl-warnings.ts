import { quote } from '../../engine/errors.js';
import { sameJson } from '../../engine/json.js';
import { Report } from '../../engine/report.js';
import { FILTER_NAMES, type RuleDefinition, UNAUTHENTICATED } from '../../engine/rules/definition.js';
import { compilePredicate } from '../../engine/rules/predicate/compile.js';
import { mayOverlap, type Reach } from '../../engine/rules/predicate/reach.js';
import { ranked } from '../../engine/rules/rank.js';

export interface AclEntry {
  id: string;
  rule: RuleDefinition;
  place: Report;
}

export function warnOfDuplicates(entries: readonly AclEntry[]): void {
  const firsts = new Map<string, string>();
  for (const { id, rule, place } of entries) {
    const meaning = { ...rule, roles: rule.roles.toSorted(), predicate: rule.predicate.trim() };
    const key = JSON.stringify({ ...meaning, description: '', position: 0 });
    const first = firsts.get(key);
    if (first === undefined) firsts.set(key, id);
    else place.warn(`This rule is a duplicate of ${quote(first)}.`);
  }
}

/** RESTHeart takes the best rule of a user's first role that has one; we take the best of all their roles. */
export function warnOfRanking(entries: readonly AclEntry[]): void {
  const places = new Map(entries.map(({ id, place }) => [id, place]));
  const above: { id: string; rule: RuleDefinition; reach: Reach }[] = [];
  for (const [id, rule] of ranked(new Map(entries.map((entry) => [entry.id, entry.rule])))) {
    const roles = rule.roles.filter((role) => role !== UNAUTHENTICATED);
    const reach = compilePredicate(rule.predicate, new Report())?.reach;
    if (!reach || roles.length === 0) continue;
    const rival = above.find(
      (other) =>
        roles.some((role) => !other.rule.roles.includes(role)) &&
        mayOverlap(reach, other.reach) &&
        FILTER_NAMES.some((name) => !sameJson(rule[name], other.rule[name])),
    );
    if (rival) {
      const both = `a role of this rule and a role of ${quote(rival.id)}`;
      places
        .get(id)
        ?.warn(
          `A user with ${both} gets that rule's filters wherever both match, because it ranks higher. RESTHeart goes by the order of the user's roles.`,
        );
    }
    above.push({ id, rule, reach });
  }
}
