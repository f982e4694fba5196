import type { ExecutionArgs } from 'graphql';
import type { MaybePromise } from '../engine/maybe-promise.js';
import type { Context } from '../graphql/context.js';
import type { Operations } from '../graphql/operations.js';
import type { HttpPlugin, ServerContext } from './plugin.js';

/** Refuses an operation that costs too much, or that its caller has no allowance left for. */
export function useRateLimit(operations: Operations): HttpPlugin {
  const admit = ({ args }: { args: ExecutionArgs }): MaybePromise<void> => {
    const { caller, isAdmitted } = args.contextValue as Context & ServerContext;
    if (!isAdmitted) return operations.admit(caller, args.document, args.operationName, args.variableValues);
  };
  return { onExecute: admit, onSubscribe: admit };
}
