import type { GrantorError } from '../engine/errors.js';
import { lookUp, type RightValue } from '../engine/roles/covers.js';
import type { ActionRequest } from '../engine/roles/definitions.js';
import { batchChecks } from './batch.js';
import { type Answer, endpointOf, post, unavailable } from './endpoint.js';
import { LiveRights } from './live-rights.js';
import type { ClientOptions, GrantorClient, Scope, Session, Target } from './types.js';

export { GrantorError } from '../engine/errors.js';
export type { Right, RightValue } from '../engine/roles/covers.js';
export type { Status } from './live-rights.js';
export type {
  Action,
  Catalogue,
  ClientOptions,
  Controller,
  GrantorClient,
  Scope,
  Session,
  Target,
} from './types.js';

const CHECK = 'query($requests:[ActionRequest!]!){checkRights(requests:$requests){allowed}}';
const LOGIN =
  'mutation($username:String!,$password:String!,$expiresIn:String){login(username:$username,password:$password,expiresIn:$expiresIn){token expiresAt user{id}}}';
const LOGOUT = 'mutation($global:Boolean!){logout(global:$global)}';

/** Connects to a Grantor server and follows the rights of a token. */
export function createClient(options: ClientOptions): GrantorClient {
  const { webSocket, maxOffline = 30_000, timeout = 10_000 } = options;
  // Beyond this a timer fires at once.
  if (!(maxOffline > 0 && maxOffline < 2 ** 31)) throw new RangeError('maxOffline: Expected milliseconds.');
  const endpoint = endpointOf(options.url);
  const listeners = new Set<() => void>();
  let token = options.token || null;
  let live = follow(0);
  let identityChanges = 0;

  function follow(revision: number): LiveRights {
    const settings = { endpoint, webSocket, maxOffline, onChange: notify };
    return new LiveRights(settings, token && `Bearer ${token}`, revision);
  }

  function notify(): void {
    // Apart, so that one that throws stops neither the others nor the stream.
    for (const listener of listeners) queueMicrotask(() => listeners.has(listener) && listener());
  }

  function subscribe(listener: () => void): () => void {
    listeners.add(listener);
    return () => void listeners.delete(listener);
  }

  function switchTo(next: string | null, revision: number): void {
    identityChanges++;
    if (next === token || live.status === 'closed') return;
    token = next;
    live.close();
    live = follow(revision);
    notify();
  }

  async function request<Data>(query: string, variables?: object): Promise<Data> {
    const asker = live;
    const { authorization, revision } = asker;
    const answer = await post<Data>(endpoint, { query, variables, authorization, revision, timeout });
    asker.saw(answer.revision);
    return answer.data;
  }

  const askServer = batchChecks(
    async (requests) => (await request<{ checkRights: [] }>(CHECK, { requests })).checkRights,
  );

  function find(controller: string, action: string, scope?: Scope): RightValue | null {
    return lookUp(live.rights, { controller, action, index: scope?.index, collection: scope?.collection });
  }

  function settled(): Promise<void> {
    return new Promise((resolve) => {
      const stop = subscribe(() => {
        if (live.status === 'connecting') return;
        stop();
        resolve();
      });
    });
  }

  async function check(controller: string, action: string, target?: Target): Promise<boolean> {
    const asker = live;
    const { index, collection, id, body } = target ?? {};
    const question: ActionRequest = { controller, action, index, collection, id, body };
    if (asker.status === 'connecting') await settled();
    const found = find(controller, action, question);
    const allowed = found === 'CONDITIONAL' ? await askServer(question) : found === 'ALLOWED';
    // The user may have changed meanwhile, or lost the right.
    return allowed && asker === live && find(controller, action, question) !== null;
  }

  return {
    get status() {
      return live.status;
    },
    get error() {
      return live.error;
    },
    get token() {
      return token;
    },
    get rights() {
      return live.rights;
    },
    can: (controller, action, scope) => find(controller, action, scope) === 'ALLOWED',
    lookUp: find,
    check,
    subscribe,
    request,
    setToken: (next) => switchTo(next || null, 0),
    async ready() {
      while (live.status === 'connecting') await settled();
      if (live.status === 'live' || live.status === 'reconnecting') return;
      throw live.error ?? unavailable('The client is closed.');
    },
    async login(username, password, { expiresIn } = {}) {
      const turn = ++identityChanges;
      const variables = { username, password, expiresIn };
      const call = { query: LOGIN, variables, authorization: null, timeout };
      const { data, revision }: Answer<{ login: Session }> = await post(endpoint, call);
      // A slow login must not undo a later login or logout.
      if (turn === identityChanges) switchTo(data.login.token, revision);
      return data.login;
    },
    async logout({ global = false } = {}) {
      const { authorization, revision } = live;
      switchTo(null, revision);
      if (!authorization) return;
      await post(endpoint, { query: LOGOUT, variables: { global }, authorization, timeout }).catch(
        (error: GrantorError) => {
          // A session that is over needs no ending, but it cannot end the others.
          if (global || error.code !== 'UNAUTHENTICATED') throw error;
        },
      );
    },
    close() {
      live.close();
      notify();
    },
  };
}
