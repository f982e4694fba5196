import type { Check } from './builtin.js';
import type { Call, Tree } from './parse.js';
import type { Scope } from './scope.js';

export type Leaf = Call & { check: Check };

// An evaluation gives the set of its possible results: exactly one, unless the body is unknown.
export const TRUE = 1;
const FALSE = 2;
const ERROR = 4;

export type Evaluate = (scope: Scope) => number;

/** `negated` says that an odd number of `not`s stand above: there, the answer that grants nothing is "true". */
export function evaluator(tree: Tree<Leaf>, negated = false): Evaluate {
  if (tree.kind === 'call') return call(tree, negated);
  if (tree.kind === 'not') return not(evaluator(tree.operand, !negated));
  const operands = tree.operands.map((operand) => evaluator(operand, negated));
  return tree.kind === 'and' ? and(operands) : or(operands);
}

function call({ check, text }: Leaf, negated: boolean): Evaluate {
  return (scope) => {
    scope.doubtful = scope.weakNo = scope.unseen = false;
    const answer = check.test(scope);
    if (scope.unseen) {
      scope.trace?.push(`${text} hangs on the body.`);
      if (check.captures) scope.hideCaptures();
      return TRUE | FALSE | (check.mayFail ? ERROR : 0);
    }
    if (answer === 'error') {
      scope.trace?.push(`${text} lacks its value, which fails the whole rule.`);
      return ERROR;
    }
    if (scope.doubtful || (scope.weakNo && !answer)) {
      scope.trace?.push(`${text} cannot be told from a missing or ambiguous value.`);
      return negated ? TRUE : FALSE;
    }
    scope.trace?.push(`${text} is ${answer}.`);
    return answer ? TRUE : FALSE;
  };
}

function not(operand: Evaluate): Evaluate {
  return (scope) => {
    const { captures } = scope;
    const results = operand(scope);
    scope.captures = captures;
    return (results & ERROR) | (results & TRUE ? FALSE : 0) | (results & FALSE ? TRUE : 0);
  };
}

function and(operands: readonly Evaluate[]): Evaluate {
  return (scope) => {
    let endings = 0;
    for (const operand of operands) {
      const results = operand(scope);
      endings |= results & ~TRUE;
      if (!(results & TRUE)) return endings;
    }
    return endings | TRUE;
  };
}

function or(operands: readonly Evaluate[]): Evaluate {
  return (scope) => {
    const before = scope.captures;
    let after = before;
    let capturesDiffer = false;
    let endings = FALSE;
    for (const operand of operands) {
      scope.captures = before;
      const results = operand(scope);
      if (results & TRUE) {
        capturesDiffer ||= (endings & TRUE) !== 0 && after !== scope.captures;
        after = scope.captures;
      }
      endings = (endings & ~FALSE) | results;
      if (!(results & FALSE)) break;
    }
    scope.captures = after;
    if (capturesDiffer) scope.hideCaptures();
    return endings;
  };
}
