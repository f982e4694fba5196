import {
  type GraphQLInputObjectType,
  type GraphQLInputType,
  type GraphQLLeafType,
  type GraphQLSchema,
  isInputObjectType,
  isListType,
  isNonNullType,
  isRequiredInputField,
  type OperationDefinitionNode,
  typeFromAST,
} from 'graphql';
import { badInput, quote } from '../../engine/errors.js';
import { formatPath } from '../../engine/report.js';
import { tooManyItems } from './arguments.js';

export type Variables = Readonly<Record<string, unknown>>;

/** Up to so many are left for execution to report. It prints a whole value for each. */
const MOST_MISTAKES = 3;

class Scan {
  items = 0;
  readonly path: (string | number)[] = [];
  readonly #mistakes: string[] = [];

  constructor(readonly batchSize: number) {}

  enter(key: string | number, value: unknown, visit: Visit): void {
    this.path.push(key);
    visit(value, this);
    this.path.pop();
  }

  mistake(what: string): void {
    if (this.#mistakes.push(`${formatPath(this.path)}: ${what}`) <= MOST_MISTAKES) return;
    const message = `The variables are not valid. ${this.#mistakes.join(' ')} There may be more.`;
    throw badInput(message, 'api.assert.invalid_type');
  }
}

type Visit = (value: unknown, scan: Scan) => void;

/**
 * Looks over the variables before execution coerces them, which takes a hundred times their size in memory.
 * Refuses a long list or many mistakes, and returns the number of items in all lists.
 */
export function variableScanner(
  schema: GraphQLSchema,
  operation: OperationDefinitionNode,
  batchSize: number,
): (variables: Variables) => number {
  const ofObjects = new Map<GraphQLInputObjectType, Visit>();

  const ofType = (type: GraphQLInputType): Visit => {
    const isRequired = isNonNullType(type);
    const visit = ofValue(isRequired ? type.ofType : type);
    return (value, scan) => {
      if (value != null) visit(value, scan);
      else if (isRequired) scan.mistake('Expected a value.');
    };
  };

  const ofValue = (type: GraphQLInputType): Visit => {
    if (isListType(type)) return ofList(ofType(type.ofType));
    if (!isInputObjectType(type)) return ofLeaf(type as GraphQLLeafType);
    const known = ofObjects.get(type);
    if (known) return known;
    // An input type may hold itself.
    ofObjects.set(type, (value, scan) => visit(value, scan));
    const visit: Visit = ofObject(type, ofType);
    return visit;
  };

  const declared = (operation.variableDefinitions ?? []).map(({ variable, type }) => ({
    name: variable.name.value,
    visit: ofType(typeFromAST(schema, type) as GraphQLInputType),
  }));
  return (variables) => {
    const scan = new Scan(batchSize);
    for (const { name, visit } of declared) {
      if (Object.hasOwn(variables, name)) scan.enter(name, variables[name], visit);
    }
    return scan.items;
  };
}

function ofList(visitItem: Visit): Visit {
  return (value, scan) => {
    // One item stands for a list of one.
    if (!Array.isArray(value)) return visitItem(value, scan);
    if (value.length > scan.batchSize) throw tooManyItems(scan.path, value.length, scan.batchSize);
    scan.items += value.length;
    for (let i = 0; i < value.length; i++) scan.enter(i, value[i], visitItem);
  };
}

function ofLeaf(type: GraphQLLeafType): Visit {
  return (value, scan) => {
    try {
      type.parseValue(value);
    } catch {
      scan.mistake(`Expected ${type.name}.`);
    }
  };
}

function ofObject(type: GraphQLInputObjectType, ofType: (type: GraphQLInputType) => Visit): Visit {
  const fields = Object.values(type.getFields());
  const visits = new Map(fields.map((field) => [field.name, ofType(field.type)]));
  const required = fields.filter(isRequiredInputField).map(({ name }) => name);
  return (value, scan) => {
    if (typeof value !== 'object' || Array.isArray(value)) return scan.mistake(`Expected ${type.name}.`);
    const given = value as Variables;
    for (const name of required) if (given[name] === undefined) scan.mistake(`Expected the field ${name}.`);
    for (const key in given) {
      const visit = visits.get(key);
      if (!visit) scan.mistake(`${type.name} has no field ${quote(key)}.`);
      else if (given[key] !== undefined) scan.enter(key, given[key], visit);
    }
  };
}
