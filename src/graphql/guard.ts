import { MapperKind, mapSchema } from '@graphql-tools/utils';
import {
  defaultFieldResolver,
  type GraphQLFieldConfig,
  type GraphQLFieldResolver,
  type GraphQLSchema,
} from 'graphql';
import type { Json } from '../engine/json.js';
import { after, type MaybePromise } from '../engine/maybe-promise.js';
import type { ActionRequest } from '../engine/roles/definitions.js';
import { authorize } from '../services/decisions/authorize.js';
import { type ActionName, actionOf, type GuardExtensions, guardExtensions } from './action.js';
import type { Context } from './context.js';
import { argumentCheck } from './limits/arguments.js';

type Args = Record<string, unknown>;
type Field = GraphQLFieldConfig<unknown, Context>;
type Resolver = GraphQLFieldResolver<unknown, Context, Args>;

/** Puts each field that has `@action` behind that right. Throws if a root field has none. */
export function applyGuard(schema: GraphQLSchema): GraphQLSchema {
  const mutation = schema.getMutationType()?.name;
  const subscription = schema.getSubscriptionType()?.name;
  const roots = [schema.getQueryType()?.name, mutation, subscription];

  return mapSchema(schema, {
    [MapperKind.OBJECT_FIELD]: (field: Field, fieldName, typeName) => {
      const name = actionOf(schema, field);
      if (!name && roots.includes(typeName)) throw new Error(`${typeName}.${fieldName} has no @action.`);
      if (!name) return field;
      const guard = (resolve: Resolver = defaultFieldResolver): Resolver =>
        guarded(field, name, resolve, typeName === mutation);
      // A subscription is judged when it starts, and again at each event.
      const subscribe = typeName === subscription ? guard(field.subscribe) : undefined;
      return { ...field, resolve: guard(field.resolve), subscribe };
    },
  });
}

function guarded(
  field: Field,
  { controller, action }: ActionName,
  resolve: Resolver,
  writes: boolean,
): Resolver {
  const targetOf = guardExtensions(field).target ?? targetByName;
  const checkArguments = argumentCheck(field);

  return (source, args, context, info): MaybePromise<unknown> => {
    checkArguments(args, context.core.settings.limits);
    const { index, collection, id, body } = targetOf(args, source);
    const request: ActionRequest = { controller, action, index, collection, id, body };
    return after(authorize(context.core, context.caller, request), (caller) => {
      context.caller = caller;
      if (writes) context.actor = { ...request, caller };
      return resolve(source, args, context, info);
    });
  };
}

const targetByName: NonNullable<GuardExtensions['target']> = ({ index, collection, id, content }) => ({
  index: index as string | undefined,
  collection: collection as string | undefined,
  id: id as string | undefined,
  body: content as Json | undefined,
});
