import type { Operations } from '../generated/operations.js';

export interface Operation<Data, Variables> {
  source: string;
  /** Never set: it only carries the types. */
  types?: { data: Data; variables: Variables };
}

export type DataOf<O> = O extends Operation<infer Data, infer _Variables> ? Data : never;

/** `npm run console:types` checks each of these against the schema, and gives it its types. */
export function gql<Source extends keyof Operations>(
  source: Source,
  ...fragments: string[]
): Operation<Operations[Source]['data'], Operations[Source]['variables']> {
  return { source: [source, ...fragments].join('\n') };
}

/** A selection that several operations share. Each that spreads it passes it to `gql`. */
export function fragment(source: string): string {
  return source;
}
