import type { Lab } from '../harness/lab.js';
import { Load } from '../harness/load.js';
import { interleave } from '../harness/measure.js';
import type { Figure } from '../report/figure.js';
import { singleChecks } from './checks.js';

/** From starting the process until it listens. A first check then shows that it was ready. */
export async function startUp(lab: Lab): Promise<Figure[]> {
  const [{ grantor: large, sessions }, empty] = [await lab.largeGrantor(), await lab.grantor()];
  await Promise.all([large.server.stop(), empty.server.stop()]);
  const timer = (databaseUrl: string, checks: number) => async (): Promise<number> => {
    const start = performance.now();
    const { server } = await lab.grantor(databaseUrl);
    const seconds = (performance.now() - start) / 1000;
    await new Load(server, singleChecks(lab.data, sessions.slice(0, checks)), 1).send(checks);
    await server.stop();
    return seconds;
  };
  const samples = await interleave(lab.plan.longRounds, {
    large: timer(large.databaseUrl, 1),
    empty: timer(empty.databaseUrl, 0),
  });
  return [
    {
      work: 'Start-up',
      unit: 's',
      ours: samples.large,
      beside: { name: 'itself, empty', samples: samples.empty },
    },
  ];
}
