import { beforeAll } from 'vitest';
import { parseFilter } from '../../../src/engine/filter/parse.js';
import type { Filter } from '../../../src/engine/filter/tree.js';
import type { Json } from '../../../src/engine/json.js';
import { parseOrThrow } from '../../../src/engine/report.js';
import { type CountQuery, searchPage } from '../../../src/store/filter-sql/search.js';
import { openStore } from '../../../src/store/open.js';
import type { Store } from '../../../src/store/store.js';
import { createTestDatabase } from '../../support/database.js';

export const ROLES = {
  table: 'Role',
  content: { column: 'definition' },
  columns: { _id: { column: 'id', json: false } },
} satisfies Omit<CountQuery, 'filter'>;

export const STAMPS = { version: 1, createdAt: new Date(0), updatedAt: new Date(0) };

export function filterOf(query: unknown): Filter {
  return parseOrThrow((report) => parseFilter(query, report, { maxDepth: 100 }));
}

export function idOf(position: number): string {
  return `r${String(position).padStart(3, '0')}`;
}

/** One store for the calling test file. */
export function useStore(): () => Store {
  let store: Store;
  beforeAll(async () => {
    const database = await createTestDatabase();
    store = await openStore(database.url);
    return () => store.close().finally(database.drop);
  });
  return () => store;
}

/** Replaces the rows of the Role table, which can hold any JSON. */
export async function fill({ db }: Store, documents: readonly Json[]): Promise<void> {
  await db.role.deleteMany();
  await db.role.createMany({
    data: documents.map((document, i) => ({ id: idOf(i), definition: JSON.stringify(document), ...STAMPS })),
  });
}

export async function find({ db, dialect }: Store, filter: Filter): Promise<string[]> {
  return (await searchPage(db, dialect, { ...ROLES, filter, first: 1000 })).ids;
}
