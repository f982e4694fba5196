import { insertMany } from '../../../dist/store/insert-many.js';
import { covers, DataSet, keyed } from '../data/data-set.js';
import { at, names, Random, times } from '../data/random.js';
import { type Call, graphqlCall } from '../harness/connection.js';
import type { Grantor } from '../harness/grantor.js';
import type { Lab } from '../harness/lab.js';
import { Load } from '../harness/load.js';
import { mapValues, ratesOf } from '../harness/measure.js';
import type { Figure } from '../report/figure.js';

const PAGE = 20;
const GROUPS = names('group:team', 50);
/** So the reader may see one document in 25. */
const READERS_GROUPS = GROUPS.slice(0, 2);

const SEARCH = `{ searchDocuments(index: "app", collection: "notes", first: ${PAGE}) { nodes { id } } }`;
const CHECK = 'query ($requests: [ObjectRequest!]!) { checkObjects(requests: $requests) { allowed } }';
const WHO_CAN = `query ($request: ActionRequest!) { whoCan(request: $request) { users(first: ${PAGE}) { nodes { id } } } }`;

const WORK = {
  search: 'A page of a `SHARED` search',
  object: 'An object check',
  whoCan: 'A page of `whoCan`',
};
type Kind = keyof typeof WORK;

/** The same calls to two servers, one with ten times the users and documents of the other. */
export async function scale(lab: Lab): Promise<Figure[]> {
  const { plan } = lab;
  const [usual, tenfold] = [await loadsAt(lab, plan.users / 10), await loadsAt(lab, plan.users)];
  const [few, many] = [plan.users / 10, plan.users].map((count) => count.toLocaleString('en-US'));
  const brief = { ...plan, roundMs: plan.roundMs / 2, warmUpMs: plan.warmUpMs / 2 };
  const figures: Figure[] = [];
  for (const kind of Object.keys(WORK) as Kind[]) {
    const rates = await ratesOf(brief, { usual: usual[kind], tenfold: tenfold[kind] });
    const costs = mapValues(rates, (samples) => samples.map((rate) => 1000 / rate));
    figures.push({
      work: `${WORK[kind]}, ${many} ${kind === 'whoCan' ? 'users' : 'documents'}`,
      unit: 'CPU ms',
      ours: costs.tenfold,
      beside: { name: `itself with ${few}`, samples: costs.usual },
      target: { most: 2 },
      profile: () => tenfold[kind].profile(plan.warmUpMs),
    });
  }
  return figures;
}

async function loadsAt(lab: Lab, size: number): Promise<Record<Kind, Load>> {
  const data = new DataSet({ ...lab.plan, users: size });
  const grantor = await lab.grantor();
  await grantor.load({ roles: data.roles, profiles: data.profiles, users: data.users });
  await grantor.addUsers(['reader'], 'reader', {
    controllers: {
      auth: { actions: { checkRights: true } },
      document: { actions: { search: true } },
      security: { actions: { whoCan: true } },
    },
  });
  const random = new Random(6);
  const notes = names('note', size).map((id) => ({ id, group: random.pick(GROUPS) }));
  await share(grantor, notes, data.userIds);
  const token = at(await grantor.tokensFor(['reader']), 0);

  const isReadable = ({ group }: Note): boolean => READERS_GROUPS.includes(group);
  const nodes = notes.filter(isReadable).map(({ id }) => ({ id }));
  const calls: Record<Kind, Call[]> = {
    search: [graphqlCall(SEARCH, {}, token, { searchDocuments: { nodes: nodes.slice(0, PAGE) } })],
    object: times(Math.min(size, 1000), () => random.pick(notes)).map((note) => {
      const requests = [{ object: `/app/notes/${note.id}`, permission: 'read' }];
      return graphqlCall(CHECK, { requests }, token, { checkObjects: [{ allowed: isReadable(note) }] });
    }),
    whoCan: whoCanCalls(data, (await grantor.adminCredential()).userId, token),
  };
  return mapValues(calls, (each) => new Load(grantor.server, each, 1));
}

type Note = { id: string; group: string };

/** Each note has one writer, and one group of readers. */
async function share(grantor: Grantor, notes: readonly Note[], writers: readonly string[]): Promise<void> {
  await grantor.load({
    collections: { app: { notes: { guard: 'SHARED' } } },
    groups: keyed(GROUPS, (group) => [
      READERS_GROUPS.includes(group) ? 'account:reader' : `account:${writers[0]}`,
    ]),
    objects: Object.fromEntries(
      notes.map(({ id, group }, position) => [
        `/app/notes/${id}`,
        { read: [group], write: [`account:${at(writers, position)}`] },
      ]),
    ),
  });
  // The API creates one document for each transaction, which would take minutes.
  await grantor.write(async ({ db, dialect, now }) => {
    const collectionId = (await db.collection.findFirstOrThrow()).id;
    const common = { collectionId, scope: '', version: 1, createdAt: now, updatedAt: now };
    const rows = notes.map(({ id }) => ({ ...common, id, content: JSON.stringify({ title: id }) }));
    await insertMany(db, dialect, 'Document', rows);
  });
}

function whoCanCalls(data: DataSet, adminId: string, token: string): Call[] {
  const random = new Random(7);
  const grants = Object.keys(data.profiles).map((id) => ({ id, all: data.grantsOf(id) }));
  const questions = data.userIds.slice(0, 20).flatMap((id) => data.questionsFor(id, 1, random));
  return questions.map((request) => {
    const granting = new Set(
      grants.filter(({ all }) => all.some((each) => covers(each, request))).map(({ id }) => id),
    );
    const allowed = data.userIds.filter((id) => data.profileIdsOf(id).some((each) => granting.has(each)));
    const nodes = [adminId, ...allowed]
      .sort()
      .slice(0, PAGE)
      .map((id) => ({ id }));
    return graphqlCall(WHO_CAN, { request }, token, { whoCan: { users: { nodes } } });
  });
}
