import SchemaBuilder from '@pothos/core';
import DirectivesPlugin from '@pothos/plugin-directives';
import PrismaPlugin from '@pothos/plugin-prisma';
import type PrismaTypes from '../store/generated/pothos.js';
import { getDatamodel } from '../store/generated/pothos.js';
import type { ActionName } from './action.js';
import type { Context } from './context.js';

export interface Types {
  Context: Context;
  PrismaTypes: PrismaTypes;
  DefaultFieldNullability: false;
  Directives: { action: { locations: 'FIELD_DEFINITION'; args: ActionName } };
  Scalars: {
    ID: { Input: string; Output: string | number };
    JSON: { Input: unknown; Output: unknown };
    DateTime: { Input: Date; Output: Date };
  };
}

/** It only gathers definitions; each server makes its own schema from them. */
export const builder = new SchemaBuilder<Types>({
  plugins: [DirectivesPlugin, PrismaPlugin],
  defaultFieldNullability: false,
  directives: { useGraphQLToolsUnorderedDirectives: true },
  prisma: { client: ({ core }) => core.store.db, dmmf: getDatamodel() },
});
