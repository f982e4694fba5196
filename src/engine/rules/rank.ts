import type { RuleDefinition } from './definition.js';

export type RuleEntry = readonly [id: string, rule: RuleDefinition];

/** The rules in the order in which they are tried. A source's rules stay together in a tie, under its name. */
export function ranked(rules: ReadonlyMap<string, RuleDefinition>): RuleEntry[] {
  return [...rules].sort(
    ([aId, a], [bId, b]) =>
      greaterFirst(a.priority ?? Number.NEGATIVE_INFINITY, b.priority ?? Number.NEGATIVE_INFINITY) ||
      greaterFirst(a.source ?? aId, b.source ?? bId) ||
      greaterFirst(a.position ?? -1, b.position ?? -1) ||
      greaterFirst(aId, bId),
  );
}

export function greaterFirst<T extends number | string>(a: T, b: T): number {
  return Number(b > a) - Number(a > b);
}
