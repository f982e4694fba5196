import { readFileSync } from 'node:fs';
import { expect, it } from 'vitest';
import { decideObject, type ObjectRequest, sufficientGrants } from '../../src/engine/objects/decide.js';
import { parseObjectPath } from '../../src/engine/objects/paths.js';
import { parseMember, parsePrincipal, principalsOf } from '../../src/engine/objects/principals.js';
import { parseOrThrow } from '../../src/engine/report.js';
import { ANONYMOUS_ID } from '../../src/engine/roles/definitions.js';

interface Case {
  name: string;
  securities: { groups?: Record<string, string[]>; objects: Record<string, Record<string, string[]>> };
  checks: (ObjectRequest & { user: string | null; allowed: boolean })[];
}

const file = new URL('../../../shared/cases/objects.json', import.meta.url);
const { tests }: { tests: Case[] } = JSON.parse(readFileSync(file, 'utf8'));

it.each(tests)('$name', ({ securities: { groups = {}, objects }, checks }) => {
  const memberships = Object.entries(groups).flatMap(([groupId, members]) =>
    members.map((member) => ({ groupId, principal: parseOrThrow((report) => parseMember(member, report)) })),
  );
  const grants = Object.entries(objects).flatMap(([path, lists]) =>
    Object.entries(lists).flatMap(([permission, principals]) =>
      principals.map((principal) => ({
        object: parseOrThrow((report) => parseObjectPath(path, report)),
        permission,
        principal: parseOrThrow((report) => parsePrincipal(principal, report)),
      })),
    ),
  );
  const answered = checks.map((check) => {
    const principals = principalsOf({ id: check.user ?? ANONYMOUS_ID, profileIds: [] }, memberships);
    return { ...check, allowed: decideObject(sufficientGrants(check), principals, grants).allowed };
  });
  expect(answered).toEqual(checks);
});
