import type { JsonObject } from '../../engine/json.js';
import type { MaybePromise } from '../../engine/maybe-promise.js';
import type { ActionRequest } from '../../engine/roles/definitions.js';
import type { HttpRequest } from '../../engine/rules/definition.js';

/** Extends a server. A plugin is trusted code: it runs in the server's process. */
export interface Plugin {
  /** Letters, digits, `_` and `-`. Its controllers are named `<name>/<controller>`. */
  name: string;
  pipes?: readonly Pipe[];
  controllers?: Readonly<Record<string, PluginController>>;
  authorizers?: readonly Authorizer[];
  relatedPermissions?: readonly RelatedPermissions[];
}

export interface PluginUser {
  /** `-1` for an anonymous caller. */
  readonly id: string;
  readonly profileIds: readonly string[];
  /** Only the protected fields: users can set the others themselves. */
  readonly content: JsonObject;
}

export type Arguments = Record<string, unknown>;

/** One use of a guarded field. */
export interface Call {
  readonly user: PluginUser;
  readonly controller: string;
  readonly action: string;
  /** The GraphQL field; several can share an action. */
  readonly field: string;
  readonly args: Arguments;
  /** Runs an operation as the caller, through the guard. Returns its data, or throws its first error. */
  graphql<Data = JsonObject>(query: string, variables?: Arguments): Promise<Data>;
}

/** Runs around actions that the guard has allowed. To refuse one, throw a `GrantorError`. */
export interface Pipe {
  /** Each is `controller:action`, `controller:*` or `*:*`. */
  actions: readonly string[];
  /** May return other arguments, which the guard then judges again. */
  before?(call: Call): MaybePromise<Arguments | undefined>;
  /** Gets the result in the shape of its GraphQL type, and may return another. A write is already done. */
  after?(result: unknown, call: Call): MaybePromise<unknown>;
}

export interface PluginController {
  description: string;
  /** SDL for the types that its fields need. */
  typeDefs?: string;
  actions: Readonly<Record<string, PluginAction>>;
}

export interface PluginAction {
  description: string;
  kind: 'query' | 'mutation';
  /** In SDL, such as `publish(index: String!, id: ID!): Boolean!`. */
  field: string;
  resolve(call: Call): unknown;
}

export interface ObjectPermission {
  object: string;
  permission: string;
}

/** An HTTP request as the rules read it. One whose path is ambiguous is denied before a plugin is asked. */
export interface RequestQuestion extends Pick<HttpRequest, 'body' | 'bodyUnknown' | 'address' | 'scheme'> {
  /** In upper case. */
  method: string;
  /** Decoded, without the query. */
  path: string;
  /** As sent, without its `?`. */
  query: string;
  /** By lower-case name. */
  headers: Record<string, string[]>;
}

export type Question =
  | ({ kind: 'action' } & ActionRequest)
  | ({ kind: 'object' } & ObjectPermission)
  | ({ kind: 'request' } & RequestQuestion);

/** Has a say in the decisions that it names. A veto always wins; an error or a time-out is a veto. */
export interface Authorizer {
  /** Each is `controller:action`, `controller:*` or `*:*`. */
  actions?: readonly string[];
  /** Object paths, with all that is below them. */
  objects?: readonly string[];
  /** Whether it is asked about HTTP requests. */
  requests?: boolean;
  decide(question: Question, user: PluginUser): MaybePromise<'allow' | 'veto' | 'abstain'>;
}

/** Lets a permission on one object stand for a permission on another. */
export interface RelatedPermissions {
  /** Object paths, with all that is below them, that `sufficient` is asked about. */
  objects: readonly string[];
  /** Further permissions, any one of which is enough for the one that is needed. */
  sufficient(needed: ObjectPermission): readonly ObjectPermission[];
}
