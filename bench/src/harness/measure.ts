import { at } from '../data/random.js';
import type { Plan } from '../plan.js';
import type { Load } from './load.js';

/** One sample of each in every round, and each takes its turn to go first: so noise falls on all alike. */
export async function interleave<Name extends string>(
  rounds: number,
  contenders: Record<Name, () => Promise<number> | number>,
): Promise<Record<Name, number[]>> {
  const names = Object.keys(contenders) as Name[];
  const samples = mapValues(contenders, (): number[] => []);
  for (let round = 0; round < rounds; round++) {
    for (let turn = 0; turn < names.length; turn++) {
      const name = at(names, round + turn);
      samples[name].push(await contenders[name]());
    }
  }
  return samples;
}

/** Requests for each second of the server's processor time. */
export async function ratesOf<Name extends string>(
  plan: Plan,
  loads: Record<Name, Load>,
): Promise<Record<Name, number[]>> {
  for (const load of Object.values<Load>(loads)) await load.warmUp(plan.warmUpMs);
  return interleave(
    plan.rounds,
    mapValues(loads, (load) => () => load.perCpuSecond(plan.roundMs)),
  );
}

/** For work in this process: repeats it for this long, and counts what it says that it did. */
export async function perOwnCpuSecond(ms: number, work: () => number | Promise<number>): Promise<number> {
  const end = performance.now() + ms;
  const before = process.cpuUsage();
  let count = 0;
  do count += await work();
  while (performance.now() < end);
  const { user, system } = process.cpuUsage(before);
  return count / ((user + system) / 1e6);
}

export async function millisecondsOf(work: () => unknown): Promise<number> {
  const start = performance.now();
  await work();
  return performance.now() - start;
}

export function percentile(samples: readonly number[], percent: number): number {
  const sorted = samples.toSorted((a, b) => a - b);
  const place = ((sorted.length - 1) * percent) / 100;
  const [below, above] = [at(sorted, Math.floor(place)), at(sorted, Math.ceil(place))];
  return below + (above - below) * (place % 1);
}

export function median(samples: readonly number[]): number {
  return percentile(samples, 50);
}

export function mapValues<Name extends string, From, To>(
  values: Record<Name, From>,
  map: (value: From) => To,
): Record<Name, To> {
  const entries = Object.entries<From>(values).map(([name, value]) => [name, map(value)]);
  return Object.fromEntries(entries);
}
