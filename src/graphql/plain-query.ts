import {
  type ArgumentNode,
  type DocumentNode,
  type FieldNode,
  type GraphQLInputType,
  type GraphQLNamedType,
  type GraphQLSchema,
  getNamedType,
  getNullableType,
  isInputObjectType,
  isNullableType,
  isObjectType,
  Kind,
  type OperationDefinitionNode,
  type SelectionSetNode,
  type ValueNode,
  visit,
} from 'graphql';
import { fragmentsOf, mergeFields, subselections } from './limits/document.js';

export interface PlainField {
  nodes: FieldNode[];
  isNullable: boolean;
}

const MOST_FIELDS = 100;
/** graphql-jit makes identifiers and keys of names, and joins them with underscores. */
const isPlainName = (name: string): boolean => /^[a-z][a-z\d]*$/i.test(name) && !(name in Object.prototype);

/**
 * The fields of a small query by response path, if it uses only what graphql-jit runs exactly as GraphQL
 * does: no directive, default or odd name, no variable deep in a literal, and no field of a plugin's.
 */
export function plainFieldsOf(
  schema: GraphQLSchema,
  document: DocumentNode,
  operation: OperationDefinitionNode,
): Map<string, PlainField> | undefined {
  const variables = operation.variableDefinitions ?? [];
  if (operation.operation !== 'query' || hasDirectives(document)) return undefined;
  if (variables.some(({ variable, defaultValue }) => defaultValue || !isPlainName(variable.name.value)))
    return undefined;
  const required = new Set(
    variables
      .filter(({ type }) => type.kind === Kind.NON_NULL_TYPE)
      .map(({ variable }) => variable.name.value),
  );
  const fragments = fragmentsOf(document);
  const fields = new Map<string, PlainField>();

  const gather = (sets: SelectionSetNode[], parent: GraphQLNamedType | undefined, prefix: string): boolean =>
    [...mergeFields(sets, fragments)].every(([key, nodes]) => {
      const [{ name, arguments: given = [] }] = nodes as [FieldNode];
      if (name.value === '__typename') return key === name.value;
      const field = isObjectType(parent) ? parent.getFields()[name.value] : undefined;
      if (!field?.extensions.pothosOptions || field.extensions.isPiped || !isPlainName(key)) return false;
      fields.set(prefix + key, { nodes, isNullable: isNullableType(field.type) });
      const isPlain = ({ name, value }: ArgumentNode): boolean =>
        isPlainArgument(value, field.args.find((arg) => arg.name === name.value)?.type, required);
      return (
        fields.size <= MOST_FIELDS &&
        given.every(isPlain) &&
        gather(subselections(nodes), getNamedType(field.type), `${prefix}${key}.`)
      );
    });
  return gather([operation.selectionSet], schema.getQueryType() ?? undefined, '') ? fields : undefined;
}

/** A variable, a constant, or an input object of constants and required variables. */
function isPlainArgument(
  value: ValueNode,
  type: GraphQLInputType | undefined,
  required: Set<string>,
): boolean {
  if (value.kind === Kind.VARIABLE || isConstant(value)) return true;
  if (value.kind !== Kind.OBJECT || !isInputObjectType(getNullableType(type))) return false;
  return value.fields.every(({ value: inner }) =>
    inner.kind === Kind.VARIABLE ? required.has(inner.name.value) : isConstant(inner),
  );
}

function isConstant(value: ValueNode): boolean {
  if (value.kind === Kind.LIST) return value.values.every(isConstant);
  if (value.kind === Kind.OBJECT) return value.fields.every((field) => isConstant(field.value));
  return value.kind !== Kind.VARIABLE;
}

function hasDirectives(document: DocumentNode): boolean {
  let found = false;
  visit(document, {
    Directive() {
      found = true;
    },
  });
  return found;
}
