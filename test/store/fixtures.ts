import { onTestFinished } from 'vitest';
import type { StoreOptions } from '../../src/store/connection.js';
import type { User } from '../../src/store/generated/sqlite/client.js';
import { openStore } from '../../src/store/open.js';
import type { Dialect, Store } from '../../src/store/store.js';
import { createTestDatabase } from '../support/database.js';

/** A database that several stores can open, dropped after the test. */
export async function newUrl(dialect?: Dialect): Promise<string> {
  const database = await createTestDatabase({ persistent: true, dialect });
  onTestFinished(database.drop);
  return database.url;
}

export async function open(url: string, options?: StoreOptions): Promise<Store> {
  const store = await openStore(url, options);
  onTestFinished(() => store.close());
  return store;
}

export function user(id: string): User {
  const at = new Date('2030-01-02T03:04:05.060Z');
  return {
    id,
    profileIds: '[]',
    content: '{"é":"😀"}',
    disabled: true,
    version: 1,
    createdAt: at,
    updatedAt: at,
  };
}

export function addGroup(store: Store, id: string): Promise<unknown> {
  return store.write((db) => db.group.create({ data: { id } }));
}

export async function groupIds(store: Store): Promise<string[]> {
  return (await store.db.group.findMany({ orderBy: { id: 'asc' } })).map((group) => group.id);
}
