import { limitExceeded, quote } from '../../errors.js';
import { suggest } from '../../suggest.js';
import { PredicateError } from './problem.js';
import { readToken, type Token } from './tokens.js';

export interface Argument {
  name: Token | undefined;
  values: Token[];
  /** Written in braces. */
  isList: boolean;
  start: number;
}

export interface Call {
  kind: 'call';
  name: Token;
  args: Argument[];
  /** As written. */
  text: string;
}

/** Calls, or what they compile to, joined by the operators. */
export type Tree<Leaf> =
  | Leaf
  | { kind: 'not'; operand: Tree<Leaf> }
  | { kind: 'and'; operands: Tree<Leaf>[] }
  | { kind: 'or'; operands: Tree<Leaf>[] };

const OPERATOR_HINTS: ReadonlyMap<string, string> = new Map([
  ['&&', ' Write "and".'],
  [';', ' Join predicates with "and" or "or".'],
  ['||', ' Write "or".'],
  ['->', ' A predicate cannot have a handler.'],
]);

/** Throws a PredicateError for bad syntax, and `LIMIT_EXCEEDED` for too many nested groups and `not`s. */
export function parsePredicate(source: string, maxDepth: number): Tree<Call> {
  return new Parser(source, maxDepth).whole();
}

class Parser {
  private next: Token;
  private consumed = 0;

  constructor(
    private readonly source: string,
    private readonly maxDepth: number,
  ) {
    this.next = readToken(source, 0);
  }

  whole(): Tree<Call> {
    const tree = this.either(0);
    if (this.next.kind !== 'end') throw this.operatorExpected('"and", "or" or the end');
    return tree;
  }

  private either(depth: number): Tree<Call> {
    return this.chain('or', () => this.chain('and', () => this.term(depth)));
  }

  private chain(kind: 'and' | 'or', operand: () => Tree<Call>): Tree<Call> {
    const first = operand();
    const operands = [first];
    while (this.accept(kind)) operands.push(operand());
    return operands.length === 1 ? first : { kind, operands };
  }

  private term(depth: number): Tree<Call> {
    if (depth > this.maxDepth) {
      throw limitExceeded('limits.predicateDepth', this.maxDepth, "The predicate's nesting");
    }
    if (this.accept('not')) return { kind: 'not', operand: this.term(depth + 1) };
    if (!this.accept('(')) return this.call();
    const group = this.either(depth + 1);
    if (!this.accept(')')) throw this.operatorExpected('"and", "or" or ")"');
    return group;
  }

  private call(): Call {
    if (this.next.kind !== 'bare' || this.sees('and') || this.sees('or')) throw this.expected('a predicate');
    if (this.next.text.startsWith('!')) throw this.expected('a predicate', ' Write "not".');
    if (this.next.text.toLowerCase() === 'not') throw this.expected('a predicate', ' Write "not".');
    const name = this.take();
    let args: Argument[] = [];
    if (this.accept('(')) args = this.list(')', () => this.argument());
    else if (this.accept('[')) args = this.list(']', () => this.argument());
    return { kind: 'call', name, args, text: this.source.slice(name.start, this.consumed) };
  }

  private argument(): Argument {
    const { start } = this.next;
    const named = this.next.kind === 'bare' && this.secondIsEquals();
    const name = named ? this.take() : undefined;
    if (named) this.take();
    const isList = this.accept('{');
    return { name, values: isList ? this.list('}', () => this.value()) : [this.value()], isList, start };
  }

  private secondIsEquals(): boolean {
    const { kind, text } = readToken(this.source, this.next.end);
    return kind === 'mark' && text === '=';
  }

  private value(): Token {
    if (this.next.kind === 'mark' || this.next.kind === 'end') throw this.expected('a value');
    return this.take();
  }

  private list<Item>(closer: string, item: () => Item): Item[] {
    const items: Item[] = [];
    while (!this.accept(closer)) {
      items.push(item());
      if (this.accept(',') || this.sees(closer)) continue;
      throw this.expected(`"," or "${closer}"`, this.sees('{') ? ' A value with braces needs quotes.' : '');
    }
    return items;
  }

  private sees(text: string): boolean {
    return this.next.kind !== 'quoted' && this.next.text === text;
  }

  private accept(text: string): boolean {
    const seen = this.sees(text);
    if (seen) this.take();
    return seen;
  }

  private take(): Token {
    const token = this.next;
    this.consumed = token.end;
    this.next = readToken(this.source, token.end);
    return token;
  }

  private operatorExpected(what: string): PredicateError {
    const { text } = this.next;
    return this.expected(what, OPERATOR_HINTS.get(text) ?? suggest(text, ['and', 'or']));
  }

  private expected(what: string, hint = ''): PredicateError {
    const found = this.next.kind === 'end' ? 'the end' : quote(this.next.text);
    return new PredicateError(`Expected ${what}, but found ${found}.${hint}`, this.next.start);
  }
}
