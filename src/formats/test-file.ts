import { isJsonObject, type Json, type JsonObject } from '../engine/json.js';
import { parseSegment } from '../engine/objects/paths.js';
import type { Report } from '../engine/report.js';
import { isAside } from './layouts.js';
import type { FormatLimits } from './limits.js';
import { expected, parseEntries, parseList, refuseUnknownKeys, whole } from './shapes.js';
import { type Check, parseCheck } from './test-check.js';
import { parseContent, parseText } from './values.js';

export type TestDocument = { index: string; collection: string; id: string; content: JsonObject };

export interface PolicyTest {
  name: string;
  /** Text is a path, relative to the test file. Anything else is not parsed yet: it may be meant to fail. */
  securities: string | JsonObject | Json[];
  documents: TestDocument[];
  /** The securities are expected to be refused. */
  invalid: boolean;
  checks: Check[];
}

export function parseTestFile(
  value: unknown,
  report: Report,
  limits: FormatLimits,
): PolicyTest[] | undefined {
  if (!isJsonObject(value)) return expected('a policy test file, {tests}', value, report);
  return whole(report, () => {
    refuseUnknownKeys(value, ['tests'], report, { ignored: Object.keys(value).filter(isAside) });
    const place = report.at('tests');
    if (Array.isArray(value.tests) && value.tests.length === 0) place.error('The file holds no test.');
    return parseList(value.tests, place, 'a list of tests', (test, at) => parseTest(test, at, limits));
  });
}

function parseTest(value: unknown, report: Report, limits: FormatLimits): PolicyTest | undefined {
  if (!isJsonObject(value)) return expected('a test, {name, securities, checks}', value, report);
  refuseUnknownKeys(value, ['name', 'securities', 'documents', 'checks', 'invalid'], report);
  const { invalid = false, checks: listed = [], documents: stored = {} } = value;
  if (typeof invalid !== 'boolean') expected('true or false', invalid, report.at('invalid'));
  const hasChecks = !Array.isArray(listed) || listed.length > 0;
  if (invalid === true && hasChecks)
    report.at('checks').error('Checks cannot run on securities that are refused.');
  if (invalid === false && !hasChecks)
    report.error('This test checks nothing. Add "checks", or "invalid": true.');

  const name = parseText(value.name, report.at('name'));
  const securities = parseSource(value.securities, report.at('securities'));
  const documents = parseDocuments(stored, report.at('documents'), limits);
  const checks = parseList(listed, report.at('checks'), 'a list of checks', (check, place) =>
    parseCheck(check, place, limits),
  );
  if (name === undefined || securities === undefined) return undefined;
  return { name, securities, documents, invalid: invalid === true, checks };
}

function parseSource(value: Json | undefined, report: Report): PolicyTest['securities'] | undefined {
  if (value === undefined) return {};
  if (value && (typeof value === 'string' || typeof value === 'object')) return value;
  return expected('securities, or the path of a file that holds them', value, report);
}

function parseDocuments(value: unknown, report: Report, limits: FormatLimits): TestDocument[] {
  const documents: TestDocument[] = [];
  parseEntries(value, report, 'collections by index', parseSegment, (collections, atIndex, index) =>
    parseEntries(
      collections,
      atIndex,
      'documents by collection',
      parseSegment,
      (byId, atCollection, collection) =>
        parseEntries(byId, atCollection, 'documents by id', parseSegment, (document, place, id) => {
          const content = parseContent(document, place, limits);
          if (content) documents.push({ index, collection, id, content });
        }),
    ),
  );
  return documents;
}
