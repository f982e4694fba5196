import { getDatamodel } from './generated/pothos.js';
import type { Prisma } from './generated/sqlite/client.js';

export interface Table {
  name: Prisma.ModelName;
  columns: string[];
  key: readonly string[];
  /** The tables that its foreign keys point to. */
  parents: string[];
}

/** Every model's table, each after those that it refers to. */
export function tablesInOrder(): Table[] {
  const waiting = new Map<string, Table>(readTables().map((table) => [table.name, table]));
  const ordered: Table[] = [];
  while (waiting.size > 0) {
    const next = [...waiting.values()].find((table) => !table.parents.some((parent) => waiting.has(parent)));
    if (!next) throw new Error(`Foreign keys form a cycle among ${[...waiting.keys()].join(', ')}.`);
    waiting.delete(next.name);
    ordered.push(next);
  }
  return ordered;
}

function readTables(): Table[] {
  return Object.entries(getDatamodel().datamodel.models).map(([name, { fields, primaryKey }]) => ({
    name: name as Prisma.ModelName,
    columns: fields.filter((field) => field.kind !== 'object').map((field) => field.name),
    key: primaryKey?.fields ?? fields.filter((field) => field.isId).map((field) => field.name),
    parents: fields.filter((field) => field.relationFromFields?.length).map((field) => field.type),
  }));
}
