import { RIGHT_FIELDS, rightRows, roleWithRights } from '../data/rights.js';
import { graphqlCall } from '../harness/connection.js';
import type { Lab } from '../harness/lab.js';
import { Load } from '../harness/load.js';
import { ratesOf } from '../harness/measure.js';
import { type Figure, PER_CPU_SECOND } from '../report/figure.js';

const ROWS = 500;

export async function rights(lab: Lab): Promise<Figure[]> {
  const { grantor } = await lab.largeGrantor();
  await grantor.addUsers(['analyst'], 'analyst', roleWithRights(ROWS));
  const calls = (await grantor.tokensFor(['analyst'])).map((token) =>
    graphqlCall(`{ myRights { ${RIGHT_FIELDS} } }`, {}, token, { myRights: rightRows(ROWS) }),
  );
  const loads = { ours: new Load(grantor.server, calls), stock: new Load(await lab.peer('stock'), calls) };
  const { ours, stock } = await ratesOf(lab.plan, loads);
  return [
    {
      work: `\`myRights\`, ${ROWS} rows`,
      unit: PER_CPU_SECOND,
      ours,
      beside: { name: 'stock Yoga and Pothos', samples: stock },
      target: { least: 2 },
      profile: () => loads.ours.profile(lab.plan.warmUpMs),
    },
  ];
}
