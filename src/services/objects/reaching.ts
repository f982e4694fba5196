import { type Grant, type ObjectRequest, sufficientGrants } from '../../engine/objects/decide.js';
import { descendantRange } from '../../engine/objects/paths.js';
import { Report } from '../../engine/report.js';
import type { Core } from '../core.js';
import { keyAfter, keyedPage, type Page, type PageRequest, pageSize } from '../paging.js';
import { checkObjectRequest } from './check.js';

export interface ReachingPrincipal {
  principal: string;
  /** The grants that give it the permission, by path. */
  grants: Grant[];
}

/** The principals that hold a permission on an object, by its own grants or by inheritance. */
export async function reachingPrincipals(
  core: Core,
  request: ObjectRequest & PageRequest,
): Promise<Page<ReachingPrincipal>> {
  const report = new Report();
  checkObjectRequest(request, core.feed.policy, report);
  report.throwIfFailed();
  const size = pageSize(core, request);
  const OR = sufficientGrants(request).map((wanted) =>
    'object' in wanted
      ? wanted
      : { object: descendantRange(wanted.childOf), parent: wanted.childOf, permission: wanted.permission },
  );

  const nodes = await core.store.snapshot(async (db) => {
    const page = await db.grant.groupBy({
      by: ['principal'],
      where: { OR, principal: { gt: keyAfter(request) } },
      orderBy: { principal: 'asc' },
      take: size + 1,
    });
    const byPrincipal = new Map(page.map(({ principal }): [string, Grant[]] => [principal, []]));
    const grants = await db.grant.findMany({
      where: { OR, principal: { gt: keyAfter(request), lte: page.at(-1)?.principal ?? '' } },
      select: { object: true, permission: true, principal: true },
      orderBy: [{ object: 'asc' }, { permission: 'asc' }],
    });
    for (const grant of grants) byPrincipal.get(grant.principal)?.push(grant);
    return [...byPrincipal].map(([principal, held]) => ({ principal, grants: held }));
  });
  const count = async (): Promise<number> =>
    (await core.store.db.grant.groupBy({ by: ['principal'], where: { OR } })).length;
  return keyedPage(nodes, size, ({ principal }) => principal, count);
}
