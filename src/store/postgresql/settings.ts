import type pg from 'pg';
import { invalidUrl } from '../location.js';

export interface Settings {
  /** Undefined for the server's default. */
  schema: string | undefined;
  client: pg.ClientConfig;
  poolSize: number;
  queryTimeoutMs: number;
  idleTransactionTimeoutMs: number;
}

/** Reads our parameters from the URL, by Prisma's names where it has one. The others are for `pg`. */
export function readSettings(original: URL): Settings {
  const url = new URL(original);
  const parameters = url.searchParams;

  function take(name: string, fallback: number): number {
    const value = Number(parameters.get(name) ?? fallback);
    if (!(value > 0 && value <= 86_400)) throw invalidUrl(`needs a number above 0, up to 86400, for ${name}`);
    parameters.delete(name);
    return value;
  }
  const milliseconds = (name: string, seconds: number): number => Math.ceil(take(name, seconds) * 1000);

  const schema = parameters.get('schema') ?? undefined;
  if (schema !== undefined) {
    if (!/^[\w-]{1,63}$/.test(schema)) throw invalidUrl('needs a schema of 1 to 63 letters, digits, _ or -');
    // Prisma names the schema in its own queries; raw SQL relies on the search path.
    parameters.set('options', `${parameters.get('options') ?? ''} -c search_path="${schema}"`.trim());
  }

  const poolSize = Math.ceil(take('connection_limit', 10));
  const connectionTimeoutMillis = milliseconds('connect_timeout', 5);
  const queryTimeoutMs = milliseconds('socket_timeout', 30);
  const idleTransactionTimeoutMs = milliseconds('idle_transaction_timeout', 30);
  const client = {
    connectionString: url.href,
    fallback_application_name: 'grantor',
    connectionTimeoutMillis,
    keepAlive: true,
    keepAliveInitialDelayMillis: 10_000,
  };
  return { schema, client, poolSize, queryTimeoutMs, idleTransactionTimeoutMs };
}
