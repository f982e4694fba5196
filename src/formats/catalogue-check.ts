import type { Catalogue } from '../engine/catalogue.js';
import { quote } from '../engine/errors.js';
import type { Report } from '../engine/report.js';
import type { RoleDefinition } from '../engine/roles/definitions.js';
import { suggest } from '../engine/suggest.js';

/** Reports the controllers and actions that the catalogue lacks: as warnings, or as errors under `strict`. */
export function checkAgainstCatalogue(
  role: RoleDefinition,
  catalogue: Catalogue,
  report: Report,
  strict: boolean,
): void {
  const flag = (place: Report, message: string, id: string): void =>
    strict ? place.error(message, id) : place.warn(message);

  for (const [controller, { actions }] of Object.entries(role.controllers)) {
    const place = report.at('controllers', controller);
    const known = actionsOf(controller, catalogue);
    if (!known) {
      const message = `The controller ${quote(controller)} is not in the catalogue.`;
      flag(place, message + hint(controller, catalogue.keys()), 'security.role.unknown_controller');
      continue;
    }
    for (const action of Object.keys(actions)) {
      if (action === '*' || known.has(action)) continue;
      const message = `The action ${quote(`${controller}:${action}`)} is not in the catalogue.`;
      flag(place.at('actions', action), message + hint(action, known), 'security.role.unknown_action');
    }
  }
}

function actionsOf(controller: string, catalogue: Catalogue): Set<string> | undefined {
  if (controller === '*')
    return new Set([...catalogue.values()].flatMap(({ actions }) => Object.keys(actions)));
  const entry = catalogue.get(controller);
  return entry && new Set(Object.keys(entry.actions));
}

function hint(name: string, known: Iterable<string>): string {
  return name.includes('*') ? ' "*" is a wildcard only when it stands alone.' : suggest(name, known);
}
