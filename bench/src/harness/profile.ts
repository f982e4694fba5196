import type { Profiler } from 'node:inspector';

export interface Hotspot {
  name: string;
  file: string;
  /** Of the samples in which the thread was busy, the share spent in the function itself. */
  share: number;
}

export function hotspotsOf({ nodes }: Profiler.Profile): Hotspot[] {
  const busy = nodes.filter(({ callFrame }) => callFrame.functionName !== '(idle)');
  const total = busy.reduce((sum, { hitCount = 0 }) => sum + hitCount, 0);
  const spots = new Map<string, Hotspot>();
  for (const { callFrame, hitCount = 0 } of busy) {
    const name = callFrame.functionName || '(anonymous)';
    const file = callFrame.url.replace(/^.*\/node_modules\//, '').replace(/^file:.*\/dist\//, 'dist/');
    const spot = spots.get(`${name} ${file}`) ?? { name, file, share: 0 };
    spot.share += hitCount / total;
    spots.set(`${name} ${file}`, spot);
  }
  return [...spots.values()].sort((a, b) => b.share - a.share);
}
