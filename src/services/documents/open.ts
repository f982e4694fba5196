import type { CollectionDefinition, Guard } from '../../engine/collections.js';
import { GrantorError, quote } from '../../engine/errors.js';
import { pathOf } from '../../engine/objects/paths.js';
import type { Caller } from '../callers.js';
import type { Core } from '../core.js';
import { definitionIn } from '../definitions/tables.js';
import type { Transaction } from '../log/transaction.js';
import { isAnonymous } from '../subjects.js';
import type { DocumentGuard, Operation, Pass, Visit } from './guards/guard.js';
import { privateGuard } from './guards/private.js';
import { rolesGuard } from './guards/roles.js';
import { rulesGuard } from './guards/rules.js';
import { sharedGuard } from './guards/shared.js';
import { type CollectionName, collectionIdOf, documentPath } from './names.js';

export interface OpenCollection extends Visit {
  collectionId: string;
  definition: CollectionDefinition;
  guard: DocumentGuard;
}

/** A collection that does not exist reads as an empty one of this kind, and its first document creates it. */
export const PLAIN_COLLECTION: CollectionDefinition = { guard: 'ROLES', schema: null };

const GUARD_OF: Record<Guard, (visit: Visit) => DocumentGuard> = {
  ROLES: rolesGuard,
  PRIVATE: privateGuard,
  SHARED: sharedGuard,
  RULES: rulesGuard,
};

export function openCollection(visit: Visit, definition = PLAIN_COLLECTION): OpenCollection {
  const guard = GUARD_OF[definition.guard](visit);
  return { ...visit, collectionId: collectionIdOf(visit), definition, guard };
}

/** The guard, the grants and the documents that `work` sees are all of one moment. */
export function readCollection<Result>(
  core: Core,
  caller: Caller,
  { index, collection }: CollectionName,
  work: (open: OpenCollection) => Promise<Result>,
): Promise<Result> {
  const id = collectionIdOf({ index, collection });
  return core.store.snapshot(async (db) => {
    const row = await db.collection.findUnique({ where: { id }, select: { definition: true } });
    const definition = row ? definitionIn<'collection'>(row) : undefined;
    return work(openCollection({ core, db, caller, index, collection }, definition));
  });
}

export function openForWrite(tx: Transaction, { index, collection }: CollectionName): OpenCollection {
  const { core, db, caller } = tx;
  if (!caller) throw new Error('A guard needs a caller. The server itself writes with putDocuments.');
  const definition = tx.policy.definitions.collection.get(collectionIdOf({ index, collection }));
  return openCollection({ core, db, caller, index, collection }, definition);
}

export async function requirePass(open: OpenCollection, operation: Operation): Promise<Pass> {
  const pass = await open.guard.admit(operation);
  if (!pass) throw guardRefusal(open, operation);
  return pass;
}

/** The same whether or not the document exists. */
export function guardRefusal(visit: Visit, { verb, id }: Operation): GrantorError {
  const isOnDocument = id !== undefined && verb !== 'create';
  const path = isOnDocument ? documentPath(visit, id) : pathOf(visit.index, visit.collection);
  const message = `The collection's guard does not allow this at ${quote(path)}.`;
  return isAnonymous(visit.caller)
    ? new GrantorError('UNAUTHENTICATED', 'security.rights.unauthorized', `${message} Log in first.`)
    : new GrantorError('FORBIDDEN', 'security.rights.forbidden', message);
}
