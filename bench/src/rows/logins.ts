import { verify } from 'argon2';
import { times } from '../data/random.js';
import { graphqlCall } from '../harness/connection.js';
import { ADMIN } from '../harness/grantor.js';
import type { Lab } from '../harness/lab.js';
import { Load } from '../harness/load.js';
import { interleave, perOwnCpuSecond } from '../harness/measure.js';
import { type Figure, PER_CPU_SECOND } from '../report/figure.js';

const AT_ONCE = 2;
const LOGIN = `mutation ($username: String!, $password: String!) {
  login(username: $username, password: $password) { user { id } }
}`;

/** A whole login, beside verifying the very hash that the server stored. */
export async function logins(lab: Lab): Promise<Figure[]> {
  const { plan } = lab;
  const { grantor } = await lab.largeGrantor();
  const { userId, secret } = await grantor.adminCredential();
  const call = graphqlCall(LOGIN, ADMIN, null, { login: { user: { id: userId } } });
  const load = new Load(grantor.server, [call], AT_ONCE);
  const verifySome = async (): Promise<number> => {
    const verdicts = await Promise.all(times(AT_ONCE, () => verify(secret ?? '', ADMIN.password)));
    if (verdicts.includes(false)) throw new Error('argon2 refused the right password.');
    return AT_ONCE;
  };

  await load.warmUp(plan.warmUpMs);
  const { ours, raw } = await interleave(plan.rounds, {
    ours: () => load.perCpuSecond(plan.roundMs),
    raw: () => perOwnCpuSecond(plan.roundMs, verifySome),
  });
  return [{ work: 'Logins', unit: PER_CPU_SECOND, ours, beside: { name: 'raw argon2', samples: raw } }];
}
