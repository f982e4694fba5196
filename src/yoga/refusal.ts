import { GraphQLError } from 'graphql';
import type { ErrorCode } from '../engine/errors.js';

/** As a `GraphQLError`, which Yoga shows to the caller rather than masks. */
export function refusal(code: ErrorCode, id: string, message: string): GraphQLError {
  return new GraphQLError(message, { extensions: { code, id } });
}
