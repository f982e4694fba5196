import { randomUUID } from 'node:crypto';
import { type CryptoKey, exportJWK, generateKeyPair, importJWK } from 'jose';
import type { Core } from '../core.js';
import { systemActor } from '../log/transaction.js';
import { write } from '../log/write.js';

export const ALGORITHM = 'ES256';

/** Makes the signing key at the first start. Nodes that start together agree on one. */
export async function ensureSigningKey(core: Core): Promise<void> {
  const pair = await generateKeyPair(ALGORITHM, { extractable: true });
  const publicKey = JSON.stringify(await exportJWK(pair.publicKey));
  const privateKey = JSON.stringify(await exportJWK(pair.privateKey));
  await write(core, systemActor('start'), async (tx) => {
    if (await tx.db.signingKey.count()) return;
    const id = randomUUID();
    await tx.db.signingKey.create({ data: { id, publicKey, privateKey, createdAt: tx.now } });
    tx.record('signingKey', id, null, { algorithm: ALGORITHM });
  });
}

export async function signingKey(core: Core): Promise<{ id: string; key: CryptoKey | Uint8Array }> {
  const { id, privateKey } = await core.store.db.signingKey.findFirstOrThrow({ where: { retiredAt: null } });
  return { id, key: await importJWK(JSON.parse(privateKey), ALGORITHM) };
}

export async function verifyingKey(core: Core, id: string): Promise<CryptoKey | Uint8Array | undefined> {
  const row = await core.store.db.signingKey.findUnique({ where: { id } });
  return row ? importJWK(JSON.parse(row.publicKey), ALGORITHM) : undefined;
}
