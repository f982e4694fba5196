import { keyed, type Role } from './data-set.js';
import { names } from './random.js';

export interface RightRow {
  controller: string;
  action: string;
  index: string | null;
  collection: string | null;
  except: string[];
  value: 'ALLOWED';
}

export const RIGHT_FIELDS = 'controller action index collection except value';

/** A role whose rights list has `count` rows: `auth:getMyRights`, then actions named after `version`. */
export function roleWithRights(count: number, version = 0): Role {
  const actions = keyed(names(marker(version), count - 1), () => true as const);
  return { controllers: { auth: { actions: { getMyRights: true } }, reports: { actions } } };
}

/** The rights list of that role. */
export function rightRows(count: number, version = 0): RightRow[] {
  return Object.entries(roleWithRights(count, version).controllers).flatMap(([controller, { actions }]) =>
    Object.keys(actions).map((action) => ({
      controller,
      action,
      index: null,
      collection: null,
      except: [],
      value: 'ALLOWED',
    })),
  );
}

/** Text that only this version's list holds. */
export function marker(version: number): string {
  return `v${String(version).padStart(3, '0')}`;
}
