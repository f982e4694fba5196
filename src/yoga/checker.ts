import DataLoader from 'dataloader';
import type { GraphQLError } from 'graphql';
import { sendInBatches } from '../client/batch.js';
import type { GrantorError } from '../engine/errors.js';
import { type ActionRequest, ANONYMOUS_ID, isPrivileged } from '../engine/roles/definitions.js';
import { refusal } from './refusal.js';

export type Who = { userId: string } | { authorization: string | null };
export type Decision = { allowed: boolean; reason: string };

/** Whatever decides: `createGrantor` returns one. */
export interface Checker {
  checkRights(who: Who, requests: ActionRequest[]): Promise<Decision[]>;
}

export interface CheckOptions<Context> {
  checker: Checker;
  identify(context: Context): Promise<Who>;
  timeout: number;
  onError(error: unknown): void;
}

/** Resolves if every request is allowed, and rejects with the error for the caller if not. */
export type Demand<Context> = (context: Context, requests: ActionRequest[]) => Promise<void>;

/** What Grantor says about the caller's own token or request, as opposed to its own troubles. */
const CALLERS_FAULTS = ['UNAUTHENTICATED', 'FORBIDDEN', 'RATE_LIMITED', 'BAD_USER_INPUT', 'LIMIT_EXCEEDED'];

/** Checks that an operation asks together go out together. No answer is kept for a later one. */
export function createDemand<Context>(options: CheckOptions<Context>): Demand<Context> {
  const loaders = new WeakMap<object, DataLoader<ActionRequest, null, string>>();

  function loaderOf(context: Context): DataLoader<ActionRequest, null, string> {
    const key: object = Object(context);
    const known = loaders.get(key);
    if (known) return known;
    const loader = new DataLoader<ActionRequest, null, string>(
      async (requests) => {
        // The cache only merges equal requests: the next mutation or event is judged afresh.
        loader.clearAll();
        return judge(options, await options.identify(context), requests);
      },
      { cacheKeyFn: (request) => JSON.stringify(request) },
    );
    loaders.set(key, loader);
    return loader;
  }

  return async (context, requests) => {
    const loader = loaderOf(context);
    await Promise.all(requests.map((request) => loader.load(request)));
  };
}

/** Null for each request that is allowed, and an error for each other. */
async function judge<Context>(
  { checker, timeout, onError }: CheckOptions<Context>,
  who: Who,
  requests: readonly ActionRequest[],
): Promise<(GraphQLError | null)[]> {
  try {
    const decisions = await sendInBatches(
      (batch) => within(timeout, checker.checkRights(who, batch)),
      requests,
    );
    return requests.map((request, place) => {
      // Grantor gives these to strangers only on its own machine, and may take us for such a one.
      if (isPrivileged(request.controller) && hasNoAccount(who)) return denial(who, request);
      return decisions[place]?.allowed ? null : denial(who, request, decisions[place]);
    });
  } catch (error) {
    const { code = 'UNAVAILABLE', id = code, message = '' } = (error ?? {}) as Partial<GrantorError>;
    if ('authorization' in who && CALLERS_FAULTS.includes(code)) throw refusal(code, id, message);
    if (id === 'security.user.not_found') return requests.map((request) => denial(who, request));
    onError(error);
    throw refusal('UNAVAILABLE', 'security.rights.unavailable', 'Your rights could not be checked.');
  }
}

function hasNoAccount(who: Who): boolean {
  return 'userId' in who ? who.userId === ANONYMOUS_ID : !/^bearer /i.test(who.authorization ?? '');
}

function denial(who: Who, { controller, action }: ActionRequest, decision?: Decision): GraphQLError {
  const right = `${controller}:${action}`;
  if ('userId' in who ? who.userId === ANONYMOUS_ID : !who.authorization) {
    const message = `Anonymous callers do not have the right ${right}. Log in first.`;
    return refusal('UNAUTHENTICATED', 'security.rights.unauthorized', message);
  }
  const message = `You do not have the right ${right}. ${decision?.reason ?? ''}`.trimEnd();
  return refusal('FORBIDDEN', 'security.rights.forbidden', message);
}

function within<T>(timeout: number, work: Promise<T>): Promise<T> {
  let timer: ReturnType<typeof setTimeout>;
  const late = new Promise<never>((_, reject) => {
    timer = setTimeout(() => reject(new Error(`Grantor did not answer within ${timeout} ms.`)), timeout);
  });
  return Promise.race([work, late]).finally(() => clearTimeout(timer));
}
