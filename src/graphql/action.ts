import { getDirective } from '@graphql-tools/utils';
import {
  DirectiveLocation,
  GraphQLDirective,
  type GraphQLField,
  type GraphQLFieldConfig,
  GraphQLNonNull,
  type GraphQLSchema,
  GraphQLString,
} from 'graphql';
import type { ActionRequest } from '../engine/roles/definitions.js';

export type ActionName = { controller: string; action: string };

export const actionDirective = new GraphQLDirective({
  name: 'action',
  description:
    'The right that a field needs. Every root field has one, and so has every edge to another subject.',
  locations: [DirectiveLocation.FIELD_DEFINITION],
  args: {
    controller: { type: new GraphQLNonNull(GraphQLString), description: 'Such as `security`.' },
    action: { type: new GraphQLNonNull(GraphQLString), description: 'Such as `getUser`.' },
  },
});

/** For a field's `directives`. */
export function action(controller: string, name: string): { action: ActionName } {
  return { action: { controller, action: name } };
}

type AnyField = GraphQLField<unknown, never> | GraphQLFieldConfig<unknown, never>;

export function actionOf(schema: GraphQLSchema, field: AnyField): ActionName | undefined {
  return getDirective(schema, field, 'action')?.[0] as ActionName | undefined;
}

/** What a guarded field can declare in its `extensions`. */
export interface GuardExtensions {
  /**
   * What the field acts on, which restrictions and conditions are judged by. Without it, the
   * arguments named `index`, `collection`, `id` and `content`.
   */
  target?(args: Record<string, unknown>, source: unknown): Omit<ActionRequest, 'controller' | 'action'>;
  /** It has no `@action`, but its resolver asks for a right when it needs one. */
  guardsItself?: boolean;
  /** It checks a secret, so it is counted as a login. */
  isLogin?: boolean;
  /** Its service checks the JSON arguments, and can place an error better. */
  checksOwnJson?: boolean;
}

export function guardExtensions(field: AnyField): GuardExtensions {
  return (field.extensions ?? {}) as GuardExtensions;
}
