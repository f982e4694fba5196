import { readFileSync } from 'node:fs';
import { getDirective } from '@graphql-tools/utils';
import { buildSchema, findBreakingChanges, findDangerousChanges, isObjectType } from 'graphql';
import { expect, it } from 'vitest';

const contract = buildSchema(readFileSync('../shared/contract.graphql', 'utf8'));
const ours = buildSchema(readFileSync('schema.graphql', 'utf8'));

it('keeps every name, type and default of the contract', () => {
  const changedDefaults = findDangerousChanges(contract, ours).filter(
    ({ type }) => type === 'ARG_DEFAULT_VALUE_CHANGE',
  );
  expect([...findBreakingChanges(contract, ours), ...changedDefaults]).toEqual([]);
});

it('asks for the rights that the contract names', () => {
  const rightOf = (schema, type, field) => {
    const { controller, action } =
      getDirective(schema, schema.getType(type).getFields()[field], 'action')?.[0] ?? {};
    return `${type}.${field} needs ${controller}:${action}`;
  };
  const fields = Object.values(contract.getTypeMap())
    .filter((type) => isObjectType(type) && !type.name.startsWith('__'))
    .flatMap((type) => Object.keys(type.getFields()).map((field) => [type.name, field]));
  expect(fields.map(([type, field]) => rightOf(ours, type, field))).toEqual(
    fields.map(([type, field]) => rightOf(contract, type, field)),
  );
});
