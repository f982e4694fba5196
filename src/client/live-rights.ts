import type { GrantorError } from '../engine/errors.js';
import type { Right } from '../engine/roles/covers.js';
import { unavailable } from './endpoint.js';
import { openStream } from './stream.js';

/**
 * - `connecting`: waiting for the first list of this token. Everything is denied.
 * - `live`: the list is current.
 * - `reconnecting`: the connection is lost; the last list still answers, for `maxOffline` at most.
 * - `offline`: nothing was heard for `maxOffline`. Everything is denied, and it keeps trying.
 * - `refused`: the session has ended, or lacks `auth:getMyRights`. Everything is denied.
 * - `closed`: `close` was called. Everything is denied.
 */
export type Status = 'connecting' | 'live' | 'reconnecting' | 'offline' | 'refused' | 'closed';

export interface LiveRightsOptions {
  endpoint: string;
  webSocket: unknown;
  maxOffline: number;
  onChange(): void;
}

const NO_RIGHTS: readonly Right[] = [];
const FIRST_RETRY = 250;
const SLOWEST_RETRY = 10_000;

/** The rights list of one token: kept current, and emptied whenever it is in doubt. */
export class LiveRights {
  status: Status = 'connecting';
  error: GrantorError | null = null;
  /** The newest revision that any answer has come from. */
  revision: number;

  #rights = NO_RIGHTS;
  #heardAt = 0;
  #failures = 0;
  #stopStream?: () => void;
  #retry?: ReturnType<typeof setTimeout>;
  #silence?: ReturnType<typeof setTimeout>;
  readonly #options: LiveRightsOptions;

  constructor(
    options: LiveRightsOptions,
    readonly authorization: string | null,
    revision: number,
  ) {
    this.#options = options;
    this.revision = revision;
    this.#connect();
    this.#watchSilence();
  }

  get rights(): readonly Right[] {
    // Timers stand still while a laptop sleeps, so the clock is asked too.
    return Date.now() - this.#heardAt > this.#options.maxOffline ? NO_RIGHTS : this.#rights;
  }

  saw(revision: number): void {
    this.revision = Math.max(this.revision, revision);
  }

  /** Denies everything from now on, and tells nobody. */
  close(): void {
    this.#disconnect();
    clearTimeout(this.#silence);
    this.status = 'closed';
    this.#rights = NO_RIGHTS;
  }

  #connect(): void {
    const { endpoint, webSocket, maxOffline } = this.#options;
    this.#stopStream = openStream({
      endpoint,
      webSocket,
      authorization: this.authorization,
      revision: this.revision,
      pingInterval: maxOffline / 3,
      onRights: (rights, revision) => {
        this.#failures = 0;
        this.saw(revision);
        this.#heard();
        this.#become('live', rights, null);
      },
      onPong: () => {
        // A pong vouches only for a list that came on the same connection, and has not lapsed.
        if (this.status !== 'live') return;
        if (this.rights === this.#rights) return this.#heard();
        this.#disconnect();
        this.#lost(unavailable('The rights list has lapsed.'));
      },
      onEnd: (why) => this.#lost(why),
    });
  }

  #disconnect(): void {
    this.#stopStream?.();
    clearTimeout(this.#retry);
  }

  #heard(): void {
    this.#heardAt = Date.now();
    this.#watchSilence();
  }

  // It repeats, so that an attempt to connect that hangs is given up too.
  #watchSilence(): void {
    clearTimeout(this.#silence);
    this.#silence = setTimeout(() => {
      this.#watchSilence();
      this.#disconnect();
      this.#connect();
      if (this.status === 'refused' || this.status === 'offline') return;
      this.#become('offline', NO_RIGHTS, this.error ?? unavailable('Grantor has gone silent.'));
    }, this.#options.maxOffline);
  }

  #lost(why: GrantorError): void {
    // A missing right may be granted again, but a token never comes back to life.
    if (why.code === 'UNAUTHENTICATED' && this.authorization) clearTimeout(this.#silence);
    else this.#retryLater();

    if (why.code === 'UNAUTHENTICATED' || why.code === 'FORBIDDEN') this.#become('refused', NO_RIGHTS, why);
    else this.#become(this.status === 'live' ? 'reconnecting' : this.status, this.#rights, why);
  }

  #retryLater(): void {
    const wait = Math.min(FIRST_RETRY * 2 ** this.#failures++, SLOWEST_RETRY);
    // At random, so that a server that restarts is not met by every page at once.
    this.#retry = setTimeout(() => this.#connect(), wait * (0.5 + Math.random() / 2));
  }

  #become(status: Status, rights: readonly Right[], error: GrantorError | null): void {
    this.status = status;
    this.#rights = rights;
    this.error = error;
    this.#options.onChange();
  }
}
