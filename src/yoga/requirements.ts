import { type DirectableGraphQLObject, getDirective } from '@graphql-tools/utils';
import {
  type GraphQLField,
  type GraphQLNamedType,
  type GraphQLObjectType,
  type GraphQLSchema,
  isEnumType,
  isObjectType,
} from 'graphql';
import { compileRequirement, type Requirement } from './directive.js';

export interface Coverage {
  /** Refuses to build when a root field has no `@action`. */
  requireAction?: boolean;
  /** The root fields that need none even then, such as `Query.health`. */
  publicFields?: readonly string[];
}

/** What each guarded field needs, by `Type.field`. Throws, with every problem, if the schema has one. */
export function readRequirements(schema: GraphQLSchema, coverage: Coverage): Map<string, Requirement[]> {
  const requirements = new Map<string, Requirement[]>();
  const problems: string[] = [];
  const roots = [schema.getQueryType(), schema.getMutationType(), schema.getSubscriptionType()];

  for (const type of Object.values(schema.getTypeMap())) {
    for (const [place, element] of placesBesideFields(type)) {
      if (actionsOn(schema, element).length) problems.push(`${place}: @action works on fields only.`);
    }
    if (!isObjectType(type)) continue;
    for (const field of Object.values(type.getFields())) {
      const place = `${type.name}.${field.name}`;
      const actions = withInherited(type, field).flatMap((each) => actionsOn(schema, each));
      try {
        const needed = actions.map((each) => compileRequirement(each, field.args));
        if (needed.length) requirements.set(place, needed);
      } catch (error) {
        problems.push(`@action on ${place}: ${(error as Error).message}`);
      }
      const needsOne =
        coverage.requireAction && roots.includes(type) && !coverage.publicFields?.includes(place);
      if (needsOne && !actions.length)
        problems.push(`${place}: It has no @action, and is not in publicFields.`);
    }
  }
  if (!problems.length && !requirements.size) {
    problems.push('No field has @action. With Pothos, is the directives plugin listed in `plugins`?');
  }
  if (problems.length) {
    throw new Error(['The schema cannot be guarded.', ...new Set(problems)].join('\n'));
  }
  return requirements;
}

function actionsOn(schema: GraphQLSchema, element: DirectableGraphQLObject): Record<string, unknown>[] {
  // Pothos keeps a list, which `getDirective` sees only through a syntax tree that it may lack.
  const listed: unknown = element.extensions?.directives;
  const fromList = (Array.isArray(listed) ? listed : []).filter(({ name }) => name === 'action');
  return [...fromList.map(({ args }) => args ?? {}), ...(getDirective(schema, element, 'action') ?? [])];
}

// An interface's fields are never resolved, so what they need falls to the types that implement them.
function withInherited(
  type: GraphQLObjectType,
  field: GraphQLField<unknown, unknown>,
): DirectableGraphQLObject[] {
  return [field, ...type.getInterfaces().flatMap((parent) => parent.getFields()[field.name] ?? [])];
}

function* placesBesideFields(type: GraphQLNamedType): Generator<[string, DirectableGraphQLObject]> {
  yield [type.name, type];
  if (isEnumType(type)) for (const value of type.getValues()) yield [`${type.name}.${value.name}`, value];
  if (!('getFields' in type)) return;
  for (const field of Object.values(type.getFields())) {
    const place = `${type.name}.${field.name}`;
    if (!('args' in field)) yield [place, field];
    else for (const arg of field.args) yield [`${place}(${arg.name})`, arg];
  }
}
