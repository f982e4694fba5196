import { keyed } from '../data/data-set.js';
import { names, Random } from '../data/random.js';
import { type Call, requestBytes } from '../harness/connection.js';
import type { Lab, Session } from '../harness/lab.js';
import { Load } from '../harness/load.js';
import { ratesOf } from '../harness/measure.js';
import { type Figure, PER_CPU_SECOND } from '../report/figure.js';

export async function forwardAuth(lab: Lab): Promise<Figure[]> {
  const [many, few] = [await withRules(lab, 1000), await withRules(lab, 10)];
  const alwaysAllowed = many.calls.map((call) => ({ ...call, status: 200 }));
  const loads = { many: many.load, few: few.load, bare: new Load(await lab.peer('bare'), alwaysAllowed) };
  const rates = await ratesOf(lab.plan, loads);

  const work = '`/forward-auth`, 1,000 rules';
  const profile = () => many.load.profile(lab.plan.warmUpMs);
  const costs = (samples: number[]): number[] => samples.map((rate) => 1e6 / rate);
  return [
    {
      work,
      unit: PER_CPU_SECOND,
      ours: rates.many,
      beside: { name: 'bare `node:http`', samples: rates.bare },
      target: { least: 0.5 },
      profile,
    },
    {
      work,
      unit: 'CPU µs',
      ours: costs(rates.many),
      beside: { name: 'itself with 10 rules', samples: costs(rates.few) },
      target: { most: 1.5 },
    },
  ];
}

// Every rule names a role that all users hold, so no rule can be set aside for who is asking.
async function withRules(lab: Lab, count: number): Promise<{ load: Load; calls: Call[] }> {
  const { grantor, sessions } = await lab.largeGrantor();
  const services = names('service', count);
  const rules = keyed(services, (service, priority) => ({
    roles: ['default'],
    priority,
    predicate:
      priority % 2
        ? `path-template('/${service}/{owner}/*') and equals(%u, \${owner})`
        : `path-prefix('/${service}') and method(GET)`,
  }));
  await grantor.load({ rules });
  const random = new Random(5);
  const calls = sessions.map((session) => visit(session, random.pick(services), random.chance(95)));
  return { load: new Load(grantor.server, calls), calls };
}

function visit({ userId, token }: Session, service: string, allowed: boolean): Call {
  const request = requestBytes('GET /forward-auth', {
    Authorization: `Bearer ${token}`,
    'X-Forwarded-Method': allowed ? 'GET' : 'DELETE',
    'X-Forwarded-Uri': `/${service}/${allowed ? userId : 'another'}/orders?page=2`,
    'X-Forwarded-Host': 'app.example.com',
  });
  return { request, status: allowed ? 200 : 403, expected: '' };
}
