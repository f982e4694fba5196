import { Ajv, type Options, type ValidateFunction } from 'ajv';
import { Ajv2020 } from 'ajv/dist/2020.js';
import formats from 'ajv-formats';
import { RE2JS } from 're2js';
import { quote } from '../../engine/errors.js';
import type { JsonObject } from '../../engine/json.js';
import { EQUALITY_KEYWORDS } from './equality-keywords.js';

const LONGEST_SCHEMA = 65_536;
// Matching costs at most the program's size for each character.
const LARGEST_PROGRAM = 5000;
const DRAFT_07 = /^http:\/\/json-schema\.org\/draft-07\/schema#?$/;

function linearRegExp(pattern: string): { test(text: string): boolean; toString(): string } {
  const regex = RE2JS.compile(RE2JS.translateRegExp(pattern));
  if (regex.programSize() > LARGEST_PROGRAM) throw new Error(`the pattern ${quote(pattern)} is too large`);
  // Ajv tells patterns apart by their text.
  return { test: (text) => regex.test(text), toString: () => pattern };
}

// With no `loadSchema`, a `$ref` reaches only into the schema itself.
const OPTIONS: Options = {
  code: { regExp: Object.assign((pattern: string) => linearRegExp(pattern), { code: 'linearRegExp' }) },
  ownProperties: true,
  inlineRefs: false,
  allowMatchingProperties: true,
  strictTypes: false,
  strictTuples: false,
  logger: false,
};

/** Throws, with the reason, if the schema cannot be used. */
export function compileSchema(schema: JsonObject): ValidateFunction {
  if (JSON.stringify(schema).length > LONGEST_SCHEMA)
    throw new Error(`it is over ${LONGEST_SCHEMA} characters`);
  // An asynchronous validator answers with a promise, which would pass for a yes.
  if (schema.$async !== undefined) throw new Error('"$async" is not supported');
  // An instance each, so that no schema can refer to another's `$id`, and none outlives its validator.
  const isDraft07 = typeof schema.$schema === 'string' && DRAFT_07.test(schema.$schema);
  const ajv = isDraft07 ? new Ajv(OPTIONS) : new Ajv2020(OPTIONS);
  formats.default(ajv);
  for (const definition of EQUALITY_KEYWORDS) ajv.removeKeyword(definition.keyword).addKeyword(definition);
  return ajv.compile(schema);
}
