import { randomBytes } from 'node:crypto';
import pg from 'pg';
import type { Grantor } from '../harness/grantor.js';
import type { Lab, Session } from '../harness/lab.js';
import { Load } from '../harness/load.js';
import { interleave, millisecondsOf } from '../harness/measure.js';
import type { Figure } from '../report/figure.js';
import { singleChecks } from './checks.js';

type Filled = { grantor: Grantor; sessions: Session[] };

/** A check with a token that the node has not seen: its signature, its session and its user are all read. */
export async function cold(lab: Lab): Promise<Figure[]> {
  const { rounds, callers } = lab.plan;
  const postgresql = process.env.TEST_DATABASE_URL;
  if (!postgresql) console.error('cold: TEST_DATABASE_URL is not set, so PostgreSQL is left out.');
  const count = Math.floor(callers / (rounds + 2));
  const timer = ({ grantor, sessions }: Filled): (() => Promise<number>) => {
    const load = new Load(grantor.server, singleChecks(lab.data, sessions), 1);
    return async () => (await millisecondsOf(() => load.send(count))) / count;
  };
  const databases: Record<string, () => Promise<number>> = { SQLite: timer(await lab.largeGrantor()) };
  if (postgresql) databases.PostgreSQL = timer(await onPostgresql(lab, postgresql));

  await interleave(2, databases);
  const samples = await interleave(rounds, databases);
  return Object.entries(samples).map(([name, ours]) => ({
    work: `A cold check on ${name}`,
    unit: 'ms',
    ours,
  }));
}

async function onPostgresql(lab: Lab, serverUrl: string): Promise<Filled> {
  const schema = `grantor_bench_${randomBytes(8).toString('hex')}`;
  const url = new URL(serverUrl);
  url.searchParams.set('schema', schema);
  const client = new pg.Client({ connectionString: serverUrl });
  await client.connect();
  lab.afterRow(() => client.query(`DROP SCHEMA IF EXISTS ${schema} CASCADE`).finally(() => client.end()));

  const importer = await lab.grantor(url.href);
  const sessions = await lab.fill(importer);
  await importer.server.stop();
  return { grantor: await lab.grantor(url.href), sessions };
}
