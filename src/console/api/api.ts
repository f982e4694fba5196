import { type Client, createClient } from 'graphql-ws';
import type { Problem } from '../../engine/report.js';
import type { Operation } from './operation.js';

export const ENDPOINT = new URL('/graphql', location.origin).href;

interface Fault {
  message: string;
  path?: unknown[];
  extensions?: { code?: string; id?: string; problems?: Problem[]; resetToken?: string };
}

interface Answer<Data> {
  data?: Data;
  errors?: Fault[];
  extensions?: { revision?: string };
}

export class ApiError extends Error {
  readonly code: string | undefined;
  readonly id: string | undefined;
  readonly problems: Problem[];
  /** Comes with a login that is refused until the password is changed. */
  readonly resetToken: string | undefined;

  constructor({ message, extensions }: Fault) {
    super(message);
    this.code = extensions?.code;
    this.id = extensions?.id;
    this.problems = extensions?.problems ?? [];
    this.resetToken = extensions?.resetToken;
  }
}

export interface SendOptions {
  signal?: AbortSignal;
  /** A nested field that the user may not read is left null, and the rest of the answer counts. */
  partial?: boolean;
}

/** The server, as the holder of one token sees it. */
export class Api {
  #socket: Client | undefined;
  #written: string | undefined;

  constructor(
    readonly token: string | null,
    private readonly onTokenRefused: () => void,
  ) {}

  async send<Data, Variables>(
    { source }: Operation<Data, Variables>,
    variables: Variables,
    { signal, partial }: SendOptions = {},
  ): Promise<Data> {
    const { data, errors, extensions } = await this.#post<Data>({ query: source, variables }, signal);
    const fault = errors?.find((each) => !(partial && data && isWithheld(each)));
    if (fault) throw this.#noted(new ApiError(fault));
    if (!data) throw unavailable('The answer did not come from Grantor.');
    if (this.token && source.startsWith('mutation')) this.#written = extensions?.revision;
    return data;
  }

  /** One socket carries all subscriptions. It opens with the first, and reconnects by itself. */
  get socket(): Client {
    this.#socket ??= createClient({
      url: ENDPOINT.replace(/^http/, 'ws'),
      connectionParams: this.#authorization(),
      lazyCloseTimeout: 10_000,
      retryAttempts: Number.POSITIVE_INFINITY,
      shouldRetry: () => true,
      retryWait: (retries) => new Promise((go) => setTimeout(go, Math.min(500 * 2 ** retries, 10_000))),
    });
    return this.#socket;
  }

  async #post<Data>(body: object, signal?: AbortSignal): Promise<Answer<Data>> {
    const headers = {
      'content-type': 'application/json',
      ...this.#authorization(),
      // Behind a load balancer, a read must not come from a node that has yet to see our own write.
      ...(this.#written && { 'grantor-revision': this.#written }),
    };
    const request = { method: 'POST', headers, body: JSON.stringify(body), signal };
    const response = await fetch(ENDPOINT, { ...request, credentials: 'same-origin' }).catch(() => {
      throw unavailable('The server cannot be reached. Check the connection, then try again.');
    });
    return response.json().catch(() => {
      throw unavailable(`The server answered with status ${response.status} and no result.`);
    });
  }

  #authorization(): Record<string, string> {
    return this.token ? { authorization: `Bearer ${this.token}` } : {};
  }

  #noted(error: ApiError): ApiError {
    if (this.token && error.code === 'UNAUTHENTICATED' && error.id?.startsWith('security.token.'))
      this.onTokenRefused();
    return error;
  }
}

function isWithheld({ path = [], extensions }: Fault): boolean {
  return extensions?.code === 'FORBIDDEN' && path.length > 1;
}

function unavailable(message: string): ApiError {
  return new ApiError({ message, extensions: { code: 'UNAVAILABLE' } });
}
