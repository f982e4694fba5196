import { quote } from '../errors.js';
import { compileRule } from './compile.js';
import { FLAG_NAMES, type RuleDefinition, UNAUTHENTICATED } from './definition.js';
import type { Predicate } from './predicate/compile.js';
import type { Leaf } from './predicate/evaluate.js';
import type { Tree } from './predicate/parse.js';
import { fewestLiterals, mayOverlap } from './predicate/reach.js';
import { ranked } from './rank.js';

export interface RuleFinding {
  ruleId: string;
  kind: 'never-matches' | 'shadowed' | 'root-only' | 'wide-anonymous';
  message: string;
}

interface Linted {
  id: string;
  rule: RuleDefinition;
  predicate: Predicate;
}

const SAFE_METHODS = ['GET', 'HEAD', 'OPTIONS'];

/** Finds rules that can never win, and wide anonymous ones. It reports what it can prove, and may miss some. */
export function lintRules(
  rules: ReadonlyMap<string, RuleDefinition>,
  rootRole: string | null = 'admin',
): RuleFinding[] {
  const findings: RuleFinding[] = [];
  const above: Linted[] = [];
  for (const [id, rule] of ranked(rules)) {
    const { predicate } = compileRule(rule);
    if (!predicate) continue;
    const linted = { id, rule, predicate };
    const finding = neverWins(linted, above, rootRole) ?? wideAnonymous(linted);
    if (finding) findings.push({ ruleId: id, ...finding });
    above.push(linted);
  }
  return findings;
}

type Fault = Omit<RuleFinding, 'ruleId'> | undefined;

function neverWins(linted: Linted, above: readonly Linted[], rootRole: string | null): Fault {
  const { rule, predicate } = linted;
  if (!mayOverlap(predicate.reach, predicate.reach)) {
    return { kind: 'never-matches', message: 'No request satisfies this predicate.' };
  }
  const roles = rule.roles.filter((role) => role !== rootRole);
  if (roles.length === 0) {
    return {
      kind: 'root-only',
      message: 'This rule is never used: the root role passes without rules or filters.',
    };
  }
  const winners = roles.map((role) =>
    above.find((other) => other.rule.roles.includes(role) && covers(other, linted)),
  );
  if (winners.includes(undefined)) return undefined;
  const names = [...new Set(winners.map((winner) => quote(winner?.id ?? '')))].join(' or ');
  return {
    kind: 'shadowed',
    message: `This rule never wins: ${names} ranks higher and matches all that it does.`,
  };
}

function covers(wide: Linted, narrow: Linted): boolean {
  if (FLAG_NAMES.some((flag) => narrow.rule[flag] && !wide.rule[flag])) return false;
  return wide.rule.predicate === narrow.rule.predicate || implies(narrow.predicate.tree, wide.predicate.tree);
}

function implies(a: Tree<Leaf>, b: Tree<Leaf>): boolean {
  if (b.kind === 'and') return b.operands.every((operand) => implies(a, operand));
  if (a.kind === 'or') return a.operands.every((operand) => implies(operand, b));
  if (b.kind === 'or') return !mayFail(b) && b.operands.some((operand) => implies(a, operand));
  if (b.kind === 'not') return false;
  if (isEverything(b)) return true;
  if (a.kind === 'and') return a.operands.some((operand) => implies(operand, b));
  return a.kind === 'call' && callImplies(a, b);
}

function mayFail(tree: Tree<Leaf>): boolean {
  if (tree.kind === 'call') return tree.check.mayFail === true;
  return tree.kind === 'not' ? mayFail(tree.operand) : tree.operands.some(mayFail);
}

function isEverything({ check }: Leaf): boolean {
  return (
    check.exact === true && !check.methods && (check.prefixes?.some(({ length }) => length === 0) ?? true)
  );
}

function callImplies(a: Leaf, b: Leaf): boolean {
  // The same text may read different captures.
  if (a.text === b.text) return !/\$[{\d]/.test(a.text);
  const { exact, methods, prefixes } = b.check;
  if (!exact) return false;
  if (methods) return a.check.methods?.every((method) => methods.includes(method)) ?? false;
  const within = (path: readonly (string | null)[]): boolean =>
    prefixes?.some((prefix) => prefix.every((segment, i) => segment === path[i])) ?? false;
  return a.check.prefixes?.every(within) ?? false;
}

function wideAnonymous({ rule, predicate }: Linted): Fault {
  const { prefixes, methods } = predicate.reach;
  if (!rule.roles.includes(UNAUTHENTICATED) || methods?.every((method) => method === 'OPTIONS'))
    return undefined;
  const wide = (what: string): Fault => ({
    kind: 'wide-anonymous',
    message: `Anonymous callers may ${what}.`,
  });
  if (fewestLiterals(prefixes) === 0 && !restrictsPath(predicate.tree)) return wide('reach any path');
  if (!methods) return wide('use any method here, since the rule names none');
  const changing = methods.filter((method) => !SAFE_METHODS.includes(method) && method !== 'POST');
  return changing.length > 0 && !rule.writeFilter
    ? wide(`${changing.join(', ')} without a write filter`)
    : undefined;
}

/** For predicates such as `path('/')`, which hold the path to something that a prefix cannot express. */
function restrictsPath(tree: Tree<Leaf>): boolean {
  if (tree.kind === 'not') return false;
  if (tree.kind === 'and') return tree.operands.some(restrictsPath);
  if (tree.kind === 'or') return tree.operands.every(restrictsPath);
  if (fewestLiterals(tree.check.prefixes ?? [[]]) > 0) return true;
  return ['path', 'path-suffix', 'regex'].includes(tree.name.text);
}
