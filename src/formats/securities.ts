import type { ControllerDefinition } from '../engine/catalogue.js';
import type { CollectionDefinition } from '../engine/collections.js';
import { quote } from '../engine/errors.js';
import type { MappingDefinition } from '../engine/mappings/definition.js';
import { parseMapping } from '../engine/mappings/parse.js';
import { parseSegment } from '../engine/objects/paths.js';
import type { PermissionDefinition } from '../engine/objects/permissions.js';
import { type Problem, Report } from '../engine/report.js';
import type { ProfileDefinition, RoleDefinition } from '../engine/roles/definitions.js';
import type { RuleDefinition } from '../engine/rules/definition.js';
import { suggest } from '../engine/suggest.js';
import { parseCollection } from './collection.js';
import { parseCatalogueName, parseController } from './controller.js';
import { pathInInput, sectionsOf, UNUSED_SECTIONS } from './layouts.js';
import type { FormatLimits } from './limits.js';
import { parseGroups, parseObjectPermissions, parseObjects } from './object-sections.js';
import { parseProfile } from './profile.js';
import { parseRole } from './role.js';
import { parseRuleSources, parseRules, refuseSharedRuleIds } from './rule-sections.js';
import { parseEntries } from './shapes.js';
import { parseUser, type UserEntry } from './user.js';
import { parseContent, parseName } from './values.js';

export type MappingKind = 'user' | 'profile' | 'role';

/** The content of a securities file. Each map is keyed by id. */
export interface Securities {
  roles: Map<string, RoleDefinition>;
  profiles: Map<string, ProfileDefinition>;
  users: Map<string, UserEntry>;
  /** Members by group. */
  groups: Map<string, string[]>;
  /** Principals by path, then by permission. */
  objects: Map<string, Map<string, string[]>>;
  /** The permissions that the application declares. */
  objectPermissions: Map<string, PermissionDefinition>;
  rules: Map<string, RuleDefinition>;
  /** Rules by source, then by id. An import replaces each source whole. */
  ruleSources: Map<string, Map<string, RuleDefinition>>;
  /** Keyed by `index/collection`. */
  collections: Map<string, CollectionDefinition>;
  catalogue: Map<string, ControllerDefinition>;
  mappings: Map<MappingKind, MappingDefinition>;
}

type Parser<T> = (value: unknown, report: Report, limits: FormatLimits) => T;
type SectionReader = (into: Securities, value: unknown, report: Report, limits: FormatLimits) => void;

const READERS: ReadonlyMap<string, SectionReader> = new Map([
  section('roles', byId(parseRole)),
  section('profiles', byId(parseProfile)),
  section('users', byId(parseUser)),
  section('groups', parseGroups),
  section('objects', parseObjects),
  section('objectPermissions', parseObjectPermissions),
  section('rules', parseRules),
  section('ruleSources', parseRuleSources),
  section('collections', parseCollections),
  section('catalogue', byId(parseController, parseCatalogueName)),
  mappingSection('user'),
  mappingSection('profile'),
  mappingSection('role'),
]);

export function emptySecurities(): Securities {
  return {
    roles: new Map(),
    profiles: new Map(),
    users: new Map(),
    groups: new Map(),
    objects: new Map(),
    objectPermissions: new Map(),
    rules: new Map(),
    ruleSources: new Map(),
    collections: new Map(),
    catalogue: new Map(),
    mappings: new Map(),
  };
}

/** Returns what did parse; the report says whether that is everything. */
export function parseSecurities(value: unknown, report: Report, limits: FormatLimits): Securities {
  const securities = emptySecurities();
  for (const found of sectionsOf(value, 'acl', report)) {
    const inside = new Report([found.name]);
    const read = READERS.get(found.name);
    if (read) read(securities, found.value, inside, limits);
    else if (UNUSED_SECTIONS.includes(found.name)) inside.warn('This section is for Kuzzle, and is skipped.');
    else inside.error(unknownSection(found.name));

    const placed = (problem: Problem): Problem => ({
      ...problem,
      path: [...report.path, ...pathInInput(found, problem.path.slice(1))],
    });
    for (const error of inside.errors) report.errors.push(placed(error));
    for (const warning of inside.warnings) report.warnings.push(placed(warning));
  }
  refuseSharedRuleIds(securities.rules, securities.ruleSources, report);
  return securities;
}

function unknownSection(name: string): string {
  const hint = suggest(name, READERS.keys()) || ` The sections are: ${[...READERS.keys()].join(', ')}.`;
  return `Unknown section ${quote(name)}.${hint}`;
}

function section<K extends keyof Securities>(name: K, parse: Parser<Securities[K]>): [string, SectionReader] {
  const read: SectionReader = (into, value, report, limits) => {
    into[name] = parse(value, report, limits);
  };
  return [name, read];
}

function mappingSection(kind: MappingKind): [string, SectionReader] {
  const read: SectionReader = (into, value, report, limits) => {
    const content = parseContent(value, report, limits);
    const mapping = content && parseMapping(content, report);
    if (mapping) into.mappings.set(kind, mapping);
  };
  return [`${kind}Mappings`, read];
}

function byId<T>(parse: Parser<T | undefined>, parseId = parseName): Parser<Map<string, T>> {
  return (value, report, limits) =>
    parseEntries(
      value,
      report,
      'an object keyed by id',
      (id, place) => parseId(id, place, limits),
      (entry, place) => parse(entry, place, limits),
    );
}

function parseCollections(value: unknown, report: Report, limits: FormatLimits): Securities['collections'] {
  const indexes = byId(byId(parseCollection, parseSegment), parseSegment)(value, report, limits);
  return new Map(
    [...indexes].flatMap(([index, collections]) =>
      [...collections].map(([name, definition]) => [`${index}/${name}`, definition] as const),
    ),
  );
}
