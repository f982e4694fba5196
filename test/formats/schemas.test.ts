import { readFileSync } from 'node:fs';
import { Ajv } from 'ajv';
import { expect, it } from 'vitest';
import { writeSecurities } from '../../src/formats/write.js';
import { LIBRARY, MISSHAPEN, MISSHAPEN_TESTS, read, TEST_FILE } from './examples.js';

const SECURITIES = 'securities.schema.json';
const TESTS = 'tests.schema.json';

const ajv = new Ajv({ allowUnionTypes: true });
for (const name of [SECURITIES, TESTS]) {
  ajv.addSchema(JSON.parse(readFileSync(new URL(`../../schemas/${name}`, import.meta.url), 'utf8')), name);
}

it('takes what the parsers take, and what an export writes', () => {
  expect(ajv.validate(SECURITIES, LIBRARY), ajv.errorsText()).toBe(true);
  expect(ajv.validate(SECURITIES, writeSecurities(read(LIBRARY).securities)), ajv.errorsText()).toBe(true);
  expect(ajv.validate(TESTS, TEST_FILE), ajv.errorsText()).toBe(true);
});

it.each(MISSHAPEN)('refuses the securities %j', (value) => {
  expect(ajv.validate(SECURITIES, value)).toBe(false);
});

it.each(MISSHAPEN_TESTS)('refuses the tests %j', (value) => {
  expect(ajv.validate(TESTS, value)).toBe(false);
});
