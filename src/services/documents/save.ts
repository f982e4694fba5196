import { badInput, GrantorError, quote } from '../../engine/errors.js';
import { type JsonObject, mergeDeep } from '../../engine/json.js';
import { applyMerge } from '../../engine/rules/fields.js';
import { saveDefinitions } from '../definitions/save.js';
import type { Transaction } from '../log/transaction.js';
import type { Pass, WriteVerb } from './guards/guard.js';
import type { OpenCollection } from './open.js';
import { documentMatches, nextVersion, type StoredDocument, storeDocuments } from './rows.js';
import { Validators } from './validators.js';

/** A write that the guard has admitted, of one document or of many. */
export interface AdmittedWrite {
  verb: WriteVerb;
  pass: Pass;
  content: JsonObject;
  permissions?: unknown;
}

/** What the document becomes. Throws if that would take it out of the caller's reach. */
export function revise(
  tx: Transaction,
  { verb, pass, content }: AdmittedWrite,
  id: string,
  stored: StoredDocument | undefined,
): StoredDocument {
  const whole = stored && verb === 'update' ? mergeDeep(stored.content, content) : content;
  const revised = nextVersion(tx, id, applyMerge(whole, pass.merge), stored);
  if (stored && !documentMatches(pass.filter, revised)) {
    const message = `This would move the document ${quote(id)} out of those that you may write.`;
    throw new GrantorError('FORBIDDEN', 'security.rights.leaves_filter', message);
  }
  return revised;
}

export async function saveRevisions(
  tx: Transaction,
  open: OpenCollection,
  { verb, permissions }: AdmittedWrite,
  documents: readonly StoredDocument[],
): Promise<void> {
  const { collectionId, definition, guard } = open;
  if (permissions != null && !guard.sharing) {
    throw badInput(`permissions: Only a SHARED collection has them, and this one is ${definition.guard}.`);
  }
  if (documents.length === 0) return;
  tx.core.part(Validators).validate(definition.schema, documents);
  if (!tx.policy.definitions.collection.has(collectionId)) {
    await saveDefinitions(tx, 'collection', new Map([[collectionId, definition]]));
  }
  await storeDocuments(tx, open, documents);
  const ids = documents.map(({ id }) => id);
  await guard.sharing?.save(tx, verb, ids, permissions);
}
