import { MapperKind, mapSchema } from '@graphql-tools/utils';
import type { GraphQLSchema } from 'graphql';
import type { MaybePromise } from '../engine/maybe-promise.js';
import { ANONYMOUS_ID } from '../engine/roles/definitions.js';
import { type Checker, createDemand, type Who } from './checker.js';
import { type Check, guardField } from './guard-field.js';
import { remoteChecker } from './remote.js';
import { type Coverage, readRequirements } from './requirements.js';

export type { ActionRequest } from '../engine/roles/definitions.js';
export type { Checker, Decision, Who } from './checker.js';
export { type ActionArguments, actionTypeDefs } from './directive.js';

/** What Yoga puts in every context over HTTP, and graphql-ws over a WebSocket. */
export interface TransportContext {
  request?: { headers: { get(name: string): string | null } };
  connectionParams?: Readonly<Record<string, unknown>>;
}

export interface GuardOptions<Context> extends Coverage {
  /** A remote Grantor: its origin, or its `/graphql` address. */
  url?: string;
  /** An embedded Grantor, in place of `url`. */
  grantor?: Checker;
  /** Who is calling, if your server logs people in itself; nothing for the anonymous user. */
  userId?(context: Context): MaybePromise<string | null | undefined>;
  /** With `url` and `userId`: the API key of a user who holds `security:checkRights`. */
  serviceKey?: string;
  /** The caller's `Bearer …`. By default, the request's header or the WebSocket's connection parameter. */
  authorization?(context: Context): MaybePromise<string | null | undefined>;
  /** How long a check may take before it denies, in milliseconds. Default 5,000. */
  timeout?: number;
  /** Hears why a check could not be made; the caller is told only that. Default `console.error`. */
  onError?(error: unknown): void;
}

/** Returns a copy of the schema in which each field with `@action` runs only if Grantor allows it. */
export function guardSchema<Context = TransportContext>(
  schema: GraphQLSchema,
  options: GuardOptions<Context>,
): GraphQLSchema {
  const { timeout = 5000, onError = console.error } = options;
  const demand = createDemand<Context>({
    checker: checkerOf(options, timeout),
    identify: (context) => identify(options, context),
    timeout,
    onError,
  });
  const requirements = readRequirements(schema, options);
  const subscriptionType = schema.getSubscriptionType()?.name;

  return mapSchema(schema, {
    [MapperKind.OBJECT_FIELD](field, name, typeName) {
      const needed = requirements.get(`${typeName}.${name}`);
      if (!needed) return field;
      const check: Check<Context> = (args, context) =>
        demand(
          context,
          needed.map((requestOf) => requestOf(args)),
        );
      return guardField(field, check, typeName === subscriptionType);
    },
  });
}

function checkerOf<Context>(options: GuardOptions<Context>, timeout: number): Checker {
  const { url, grantor, userId, serviceKey, authorization } = options;
  if (userId && authorization) throw new TypeError('Give userId or authorization, not both.');
  if (grantor && !url) return grantor;
  if (grantor || !url)
    throw new TypeError('Give either url, for a remote Grantor, or grantor, for an embedded one.');
  if (!userId !== !serviceKey) throw new TypeError('With url, give both serviceKey and userId, or neither.');
  return remoteChecker(url, serviceKey, timeout);
}

async function identify<Context>(options: GuardOptions<Context>, context: Context): Promise<Who> {
  if (options.userId) return { userId: (await options.userId(context)) ?? ANONYMOUS_ID };
  if (options.authorization) return { authorization: (await options.authorization(context)) || null };
  const { request, connectionParams }: TransportContext = context ?? {};
  const given =
    request?.headers.get('authorization') ??
    connectionParams?.authorization ??
    connectionParams?.Authorization;
  return { authorization: typeof given === 'string' && given !== '' ? given : null };
}
