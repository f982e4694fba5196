import type { GrantorError } from '../engine/errors.js';
import type { Json } from '../engine/json.js';
import type { Right, RightValue } from '../engine/roles/covers.js';
import type { Status } from './live-rights.js';

/** The actions of each controller. `grantor types` fills it in; while it is empty, any name compiles. */
// biome-ignore lint/suspicious/noEmptyInterface: only an interface can be added to
export interface Catalogue {}
export type Controller = keyof Catalogue extends never ? string : Extract<keyof Catalogue, string>;
export type Action<Name> = Name extends keyof Catalogue ? Extract<keyof Catalogue[Name], string> : string;

/** Where an action would be done. With no index the question is "anywhere?". */
export interface Scope {
  index?: string | null;
  collection?: string | null;
}

/** A scope, and what a condition may read. */
export interface Target extends Scope {
  id?: string | null;
  body?: Json;
}

export interface ClientOptions {
  /** The server's origin, or its `/graphql` address. */
  url: string;
  /** Without one, the rights are the anonymous user's. */
  token?: string | null;
  /** How long the last list still answers once the server is silent, in milliseconds. Default 30,000. */
  maxOffline?: number;
  /** How long a request may take, in milliseconds. Default 10,000. */
  timeout?: number;
  /** A WebSocket class, where there is no global one. */
  webSocket?: unknown;
}

export interface Session {
  token: string;
  expiresAt: string;
  user: { id: string };
}

/** One user's rights, kept current. Its methods work unbound. */
export interface GrantorClient {
  readonly status: Status;
  /** Why the status is not `live`, if the cause is known. */
  readonly error: GrantorError | null;
  readonly token: string | null;
  /** The list that answers now: the same array until it changes. */
  readonly rights: readonly Right[];
  /** Answers at once from the list. A conditional right is false here: see `check`. */
  can<Name extends Controller>(controller: Name, action: Action<Name>, scope?: Scope): boolean;
  /** What the list says; null when nothing in it covers the request. */
  lookUp<Name extends Controller>(controller: Name, action: Action<Name>, scope?: Scope): RightValue | null;
  /** Waits for the first list, and asks the server if the right is conditional. It never rejects. */
  check<Name extends Controller>(controller: Name, action: Action<Name>, target?: Target): Promise<boolean>;
  /** Resolves once there is a list. Rejects if the status is, or first becomes, offline, refused or closed. */
  ready(): Promise<void>;
  /** Calls the listener after each change of status, token or rights. Returns the way to stop. */
  subscribe(listener: () => void): () => void;
  /** Drops the list at once, and follows the rights of this token. */
  setToken(token: string | null): void;
  /** Opens a session and takes its token. */
  login(username: string, password: string, options?: { expiresIn?: string }): Promise<Session>;
  /** Drops the token at once, then ends its session; with `global`, all the user's sessions. */
  logout(options?: { global?: boolean }): Promise<void>;
  /** Runs any operation as the user, on state no older than the list. Rejects with a `GrantorError`. */
  request<Data>(query: string, variables?: object): Promise<Data>;
  /** Disconnects for good. The session stays valid. */
  close(): void;
}
