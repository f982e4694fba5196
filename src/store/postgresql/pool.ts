import pg from 'pg';
import type { StoreOptions } from '../connection.js';
import { Client } from './client.js';
import type { Settings } from './settings.js';

export class Pool extends pg.Pool {
  readonly #connections = new Set<pg.PoolClient>();
  #ended: Promise<void> | undefined;

  constructor(settings: Settings, options: StoreOptions) {
    super({ ...settings.client, Client, max: settings.poolSize, query_timeout: settings.queryTimeoutMs });
    this.on('error', (error) => options.onWarning?.('An idle connection to PostgreSQL was lost.', error));
    this.on('connect', (client) => {
      this.#connections.add(client);
      supervise(client as pg.PoolClient & Client, settings, options);
    });
    this.on('remove', (client) => this.#connections.delete(client));
  }

  /** Waits for the connections that are in use. Unlike `end`, it may be called twice. */
  close(): Promise<void> {
    this.#ended ??= this.end();
    return this.#ended;
  }

  abort(): void {
    void this.close();
    for (const client of this.#connections) (client as pg.PoolClient & Client).connection.stream.destroy();
  }
}

/**
 * The server's time-outs free the revision lock when its holder has vanished. They are set for each
 * transaction, because poolers such as PgBouncer refuse them as connection parameters.
 */
function beginStatement({ queryTimeoutMs, idleTransactionTimeoutMs }: Settings): string {
  return `BEGIN ISOLATION LEVEL READ COMMITTED;
    SET LOCAL idle_in_transaction_session_timeout = ${idleTransactionTimeoutMs};
    SET LOCAL statement_timeout = ${queryTimeoutMs};
    SET LOCAL lock_timeout = ${Math.ceil(queryTimeoutMs * 0.8)}`;
}

/** Stands between Prisma and a connection, to mend what its adapter leaves open. */
function supervise(client: Client, settings: Settings, { onQuery }: StoreOptions): void {
  const send: (query: pg.QueryConfig) => Promise<pg.QueryResult> = client.query.bind(client);

  async function run(query: pg.QueryConfig): Promise<pg.QueryResult> {
    if (!/^(BEGIN$|COMMIT$|ROLLBACK$|SET TRANSACTION )/.test(query.text)) onQuery?.(query.text);
    try {
      const result = await send(query.text === 'BEGIN' ? { text: beginStatement(settings) } : query);
      // PostgreSQL reports no error when it turns the commit of a failed transaction into a rollback.
      if (query.text === 'COMMIT' && result.command !== 'COMMIT') {
        throw new Error('The transaction was rolled back after an earlier error.');
      }
      return result;
    } catch (error) {
      // The adapter would return it to the pool, perhaps with its transaction still open.
      if (!(error instanceof pg.DatabaseError)) void client.end();
      throw error;
    }
  }

  // Transactions await the result; the pool passes a callback.
  function query(
    config: pg.QueryConfig,
    _values?: unknown,
    done?: (error: unknown, result?: unknown) => void,
  ) {
    return done ? run(config).then((result) => done(undefined, result), done) : run(config);
  }
  Object.assign(client, { query });
}
