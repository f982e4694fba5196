import { quote } from '../engine/errors.js';
import { isJsonObject, type Json, type JsonObject } from '../engine/json.js';
import type { Path, Report } from '../engine/report.js';
import { suggest } from '../engine/suggest.js';
import { isAcl } from './rules/acl.js';
import { expected, refuseUnknownKeys } from './shapes.js';

/** A section of a securities file, whichever layout it came in. */
export interface Section {
  name: string;
  value: Json;
  /** Where the value stands in the input. */
  path: Path;
  /** The steps into `value` that the input does not have, since its layout leaves them unsaid. */
  implied: Path;
}

/** Kuzzle's sections for application data. */
export const UNUSED_SECTIONS: readonly string[] = ['mappings', 'fixtures'];

const KOUROU_LISTS = ['roles', 'profiles', 'users'];
const KOUROU_MAPPING = 'usersMappings';

/** Tells the layout from the content: a securities file, one of Kourou's exports, or an ACL. */
export function sectionsOf(value: unknown, aclSource: string, report: Report): Section[] {
  if (isAcl(value)) {
    return [{ name: 'ruleSources', value: { [aclSource]: value as Json }, path: [], implied: [aclSource] }];
  }
  if (!isJsonObject(value)) return expected('sections such as "roles" and "users"', value, report) ?? [];
  if (typeof value.type === 'string') return kourouSections(value.type, value, report) ?? [];
  if (Object.hasOwn(value, 'content')) {
    const types = [...KOUROU_LISTS, KOUROU_MAPPING].join(', ');
    return report.at('content').error(`A Kourou file needs a "type" beside its "content": ${types}.`) ?? [];
  }
  return Object.entries(value)
    .filter(([name, section]) => section !== null && !isAside(name))
    .map(([name, section]) => ({ name, value: section, path: [name], implied: [] }));
}

/** `$schema` is for editors, and `x-` keys are a place for YAML anchors. */
export function isAside(key: string): boolean {
  return key === '$schema' || key.startsWith('x-');
}

function kourouSections(type: string, file: JsonObject, report: Report): Section[] | undefined {
  refuseUnknownKeys(file, ['type', 'content'], report);
  const { content } = file;
  if (type !== KOUROU_MAPPING && !KOUROU_LISTS.includes(type)) {
    const hint = suggest(type, [...KOUROU_LISTS, KOUROU_MAPPING]);
    return report.at('type').error(`A Kourou file of type ${quote(type)} holds no securities.${hint}`);
  }
  if (!isJsonObject(content)) return expected('an object', content, report.at('content'));
  if (type !== KOUROU_MAPPING) return [{ name: type, value: content, path: ['content'], implied: [] }];

  refuseUnknownKeys(content, ['mapping'], report.at('content'));
  if (!isJsonObject(content.mapping))
    return expected('fields', content.mapping, report.at('content', 'mapping'));
  const { profileIds: _builtIn, _kuzzle_info, ...properties } = content.mapping;
  return [
    { name: 'userMappings', value: { properties }, path: ['content', 'mapping'], implied: ['properties'] },
  ];
}

/** Where a place inside a section's value stands in the input. */
export function pathInInput({ path, implied }: Section, inside: Path): Path {
  return [...path, ...inside.slice(implied.length)];
}
