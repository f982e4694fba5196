import { parseCondition } from '../engine/conditions/parse.js';
import { isJsonObject } from '../engine/json.js';
import type { Report } from '../engine/report.js';
import type { ActionValue, Controllers, RoleDefinition } from '../engine/roles/definitions.js';
import type { FormatLimits } from './limits.js';
import { BOOKKEEPING_KEYS, expected, parseEntries, refuseUnknownKeys, whole } from './shapes.js';
import { nameParser, parseContent, parseLabels } from './values.js';

const OBSOLETE_LAYOUT =
  'This is the obsolete "indexes" layout, from before Kuzzle 1.0. Put "controllers" at the top of the role, and the indexes and collections under "restrictedTo" in the profile.';

export function parseRole(value: unknown, report: Report, limits: FormatLimits): RoleDefinition | undefined {
  if (!isJsonObject(value)) return expected('a role, {controllers}', value, report);
  if (value.indexes !== undefined) return report.at('indexes').error(OBSOLETE_LAYOUT);
  return whole(report, () => {
    refuseUnknownKeys(value, ['controllers', 'tags', 'content'], report, {
      ignored: BOOKKEEPING_KEYS,
      advice: 'Custom data goes under "content", and restrictions go in a profile.',
    });
    const controllers = parseControllers(value.controllers, report.at('controllers'), limits);
    return { controllers, ...parseLabels(value, report, limits) };
  });
}

function parseControllers(value: unknown, report: Report, limits: FormatLimits): Controllers {
  return parseFilled(value, report, limits, 'controller', (controller, place) => {
    if (!isJsonObject(controller)) return expected('{actions}', controller, place);
    refuseUnknownKeys(controller, ['actions'], place, { advice: 'Actions go under "actions".' });
    return { actions: parseFilled(controller.actions, place.at('actions'), limits, 'action', parseAction) };
  });
}

function parseFilled<T>(
  value: unknown,
  report: Report,
  limits: FormatLimits,
  kind: string,
  parse: (value: unknown, report: Report, limits: FormatLimits) => T | undefined,
): Record<string, T> {
  if (isJsonObject(value) && Object.keys(value).length === 0) {
    report.error(`Name at least one ${kind}.`, 'api.assert.empty_argument');
  }
  const entries = parseEntries(value, report, `${kind}s by name`, nameParser(limits), (item, place) =>
    parse(item, place, limits),
  );
  return Object.fromEntries(entries);
}

function parseAction(value: unknown, report: Report, limits: FormatLimits): ActionValue | undefined {
  if (typeof value === 'boolean') return value;
  if (value === '*') return true;
  if (!isJsonObject(value)) return expected('true, false or a condition', value, report);
  const condition = parseContent(value, report, limits);
  return condition && parseCondition(condition, report);
}
