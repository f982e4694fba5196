import { type Enforcer, newEnforcer, newModelFromString } from 'casbin';
import type { DataSet } from '../data/data-set.js';
import type { Decider } from './casl.js';

// No role lookups and no pattern functions; the comparison that fails most often comes first.
const MODEL = `
[request_definition]
r = ctl, act, idx, col
[policy_definition]
p = ctl, act, idx, col
[policy_effect]
e = some(where (p.eft == allow))
[matchers]
m = r.ctl == p.ctl && (r.act == p.act || p.act == "*") && (r.idx == p.idx || p.idx == "*") && (r.col == p.col || p.col == "*")
`;

/** One enforcer for each profile, holding only that profile's lines, and asked synchronously. */
export async function casbinDecider(data: DataSet): Promise<Decider> {
  const enforcers = new Map<string, Enforcer>();
  for (const profileId of Object.keys(data.profiles)) {
    const lines = data
      .grantsOf(profileId)
      .flatMap(({ controller, action, index = '*', collections = ['*'] }) =>
        collections.map((collection) => [controller, action, index, collection].join(' ')),
      );
    const enforcer = await newEnforcer(newModelFromString(MODEL));
    await enforcer.addPolicies([...new Set(lines)].map((line) => line.split(' ')));
    enforcers.set(profileId, enforcer);
  }
  return (profileIds, { controller, action, index, collection }) =>
    profileIds.some((id) => enforcers.get(id)?.enforceSync(controller, action, index, collection));
}
