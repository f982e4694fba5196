// Puts a mixed load on one node of each database, on loopback, and fails if its memory or descriptors grow.
import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { parseArgs } from 'node:util';
import { launchNode, type Node, ROOT } from '../test/faults/support/node.js';
import { startPostgres } from '../test/faults/support/postgres.js';
import { createFolder, until } from '../test/faults/support/processes.js';
import { prepareLoad } from './soak-load.js';

const STAGES = 10;
const CLIENTS = 4;
/** How much the last stages may exceed those in the middle. The first are for caches to fill. */
const TOLERANCE = { heapMiB: 1.05, residentMiB: 1.15, descriptors: 1.25 };
const COLLECT_ON_SIGNAL = `data:text/javascript,process.on('SIGUSR2', () => { gc(); console.log('collected') })`;

type Sample = Record<keyof typeof TOLERANCE, number>;

const { values } = parseArgs({ options: { rounds: { type: 'string', default: '2000' } } });
const roundsPerClient = Math.ceil(Number(values.rounds) / STAGES / CLIENTS);
if (!(roundsPerClient > 0)) throw new Error('--rounds: Expected a number above 0.');

async function sample(node: Node): Promise<Sample> {
  await until(async () => {
    if ((await node.metric('subscriptions')) > 0) throw new Error('Subscriptions outlive their clients.');
  });
  node.program.lines.length = 0;
  node.program.signal('SIGUSR2');
  await node.program.printed(/^collected$/);
  const mebibytes = async (name: string): Promise<number> =>
    Math.round(((await node.metric(name)) / 2 ** 20) * 10) / 10;
  return {
    heapMiB: await mebibytes('heap_used_bytes'),
    residentMiB: await mebibytes('resident_memory_bytes'),
    descriptors: readdirSync(`/proc/${node.program.pid}/fd`).length,
  };
}

async function soak(name: string, databaseUrl: string): Promise<void> {
  const settings = { databaseUrl, admin: ROOT, limits: { cachedUsers: 200 }, sync: { maxWait: '1m' } };
  const node = await launchNode(settings, ['--expose-gc', '--import', COLLECT_ON_SIGNAL]);
  const samples: Sample[] = [];
  try {
    const playRound = await prepareLoad(node);
    let round = 0;
    const client = async (): Promise<void> => {
      for (let i = 0; i < roundsPerClient; i++) await playRound(round++);
    };
    for (let stage = 0; stage < STAGES; stage++) {
      await Promise.all(Array.from({ length: CLIENTS }, client));
      samples.push(await sample(node));
      console.log(`${name}, ${round} rounds:`, samples.at(-1));
    }
  } finally {
    await node.end('SIGTERM');
  }

  for (const [measure, tolerance] of Object.entries(TOLERANCE) as [keyof Sample, number][]) {
    const median = (from: number): number =>
      samples
        .slice(from, from + 3)
        .map((each) => each[measure])
        .sort((a, b) => a - b)[1] ?? Number.NaN;
    const [middle, end] = [median(3), median(STAGES - 3)];
    const isFlat = end <= middle * tolerance;
    console.log(`${measure}: ${middle}, then ${end}: ${isFlat ? 'flat' : 'GROWING'}`);
    if (!isFlat) process.exitCode = 1;
  }
}

const folder = createFolder();
await soak('SQLite', `file:${join(folder.path, 'grantor.db')}`).finally(folder.remove);
const postgres = await startPostgres();
await soak('PostgreSQL', await postgres.createDatabase()).finally(postgres.remove);
