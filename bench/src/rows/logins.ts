import { verify } from 'argon2';
import { keyed } from '../data/data-set.js';
import { names, times } from '../data/random.js';
import { type Call, graphqlCall } from '../harness/connection.js';
import { ADMIN } from '../harness/grantor.js';
import type { Lab } from '../harness/lab.js';
import { Load } from '../harness/load.js';
import { interleave, median, millisecondsOf, percentile, perOwnCpuSecond } from '../harness/measure.js';
import { type Figure, PER_CPU_SECOND } from '../report/figure.js';
import { singleChecks } from './checks.js';

const AT_ONCE = 2;
const FLOODERS = 32;
const CHECKS_PER_SECOND = 500;
const FAILURES_PER_ROUND = 15;
const REFUSED = '{"errors":[{"message":"Wrong username or password."';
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

/** Checks at a steady rate, while other connections try passwords as fast as they are answered. */
export async function loginFlood(lab: Lab): Promise<Figure[]> {
  const { data, plan } = lab;
  const { grantor, sessions } = await lab.largeGrantor();
  const checks = new Load(grantor.server, singleChecks(data, sessions));
  const flood = new Load(grantor.server, names('stranger', 10_000).map(failedLogin), FLOODERS);
  const p99 = async (): Promise<number> =>
    percentile(await checks.latencies(CHECKS_PER_SECOND, plan.roundMs), 99);

  await checks.warmUp(plan.warmUpMs);
  await flood.sendFor(plan.warmUpMs);
  const { flooded, calm } = await interleave(plan.rounds, {
    flooded: async () => (await Promise.all([p99(), flood.sendFor(plan.roundMs)]))[0],
    calm: p99,
  });
  const beside = { name: 'itself with no flood', samples: calm };
  return [{ work: 'The p99 of checks in a flood of logins', unit: 'ms', ours: flooded, beside }];
}

/** Each name fails once, so no attempt is delayed. */
export async function failedLogins(lab: Lab): Promise<Figure[]> {
  const { plan } = lab;
  const grantor = await lab.grantor();
  const { secret: passwordHash } = await grantor.adminCredential();
  const count = FAILURES_PER_ROUND * (plan.rounds + 1);
  const members = names('member', count);
  await grantor.load({
    users: keyed(members, (username) => ({
      content: { profileIds: ['default'] },
      credentials: { local: { username, passwordHash } },
    })),
  });
  const timeOf = (usernames: string[]): (() => Promise<number>) => {
    const load = new Load(grantor.server, usernames.map(failedLogin), 1);
    return async () => {
      const taken: number[] = [];
      while (taken.length < FAILURES_PER_ROUND) taken.push(await millisecondsOf(() => load.send(1)));
      return median(taken);
    };
  };

  const contenders = { unknown: timeOf(names('stranger', count)), wrong: timeOf(members) };
  await interleave(1, contenders);
  const { unknown, wrong } = await interleave(plan.rounds, contenders);
  const beside = { name: 'a wrong password', samples: wrong };
  return [{ work: 'A login as an unknown user', unit: 'ms', ours: unknown, beside }];
}

function failedLogin(username: string): Call {
  const { request } = graphqlCall(LOGIN, { username, password: 'not the password' }, null, {});
  return { request, status: 200, expected: REFUSED };
}
