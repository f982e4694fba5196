// Loaded into each measured process with --import. It only answers the benchmark, between measurements.
import { Session } from 'node:inspector/promises';

export type Order = 'usage' | 'startProfile' | 'stopProfile';

export interface Usage {
  /** Of all its threads, in the kernel too. */
  cpuSeconds: number;
  residentMb: number;
}

const session = new Session();

async function obey(order: Order): Promise<object> {
  if (order === 'usage') {
    const { user, system } = process.cpuUsage();
    return { cpuSeconds: (user + system) / 1e6, residentMb: process.memoryUsage.rss() / 1e6 } satisfies Usage;
  }
  if (order === 'stopProfile') {
    const { profile } = await session.post('Profiler.stop');
    session.disconnect();
    return profile;
  }
  session.connect();
  await session.post('Profiler.enable');
  await session.post('Profiler.start');
  return {};
}

process.on('message', async (order: Order) => process.send?.(await obey(order)));
// No server outlives the benchmark, however that ends.
process.on('disconnect', () => process.exit());
