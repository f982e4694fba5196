import { own } from '../../engine/json.js';
import { unrestricted } from '../../engine/roles/compile.js';
import { judge } from '../../engine/roles/decide.js';
import type { ActionValue, Controllers } from '../../engine/roles/definitions.js';
import type { CatalogueController } from '../api/names.js';

export type CellState = 'allowed' | 'conditional' | 'denied' | 'hidden' | 'unset';

export interface Cell {
  controller: string;
  action: string;
  description: string;
  /** What the role says of this very name. */
  value: ActionValue | undefined;
  /** What comes of it, wildcards included. */
  state: CellState;
}

export interface MatrixRow {
  controller: string;
  description: string;
  cells: Cell[];
}

/** Every name in the catalogue or the role, with what the server's own evaluator makes of it. */
export function buildMatrix(
  controllers: Controllers,
  catalogue: readonly CatalogueController[],
  leading: readonly string[] = [],
): MatrixRow[] {
  const policy = unrestricted('', { controllers });
  const known = new Map(catalogue.map((entry) => [entry.name, entry]));
  // An application's own controllers come before ours: they are what most roles are about.
  const registered = catalogue.filter(({ builtIn }) => !builtIn).map(({ name }) => name);
  const unknown = Object.keys(controllers).filter((name) => !known.has(name));
  const builtIn = catalogue.filter(({ builtIn }) => builtIn).map(({ name }) => name);

  return [...new Set(['*', ...leading, ...registered, ...unknown, ...builtIn])].map((controller) => {
    const entry = known.get(controller);
    const named = own(controllers, controller)?.actions ?? {};
    const descriptions = new Map(entry?.actions.map(({ name, description }) => [name, description]));
    const cells = [...new Set(['*', ...descriptions.keys(), ...Object.keys(named)])].map((action) => ({
      controller,
      action,
      description:
        action === '*' ? 'Every action that is not set by name.' : (descriptions.get(action) ?? ''),
      value: own(named, action),
      state: stateOf(judge(policy, { controller, action })),
    }));
    const description =
      controller === '*'
        ? 'Every controller that this role does not name.'
        : (entry?.description ?? 'Not in the catalogue.');
    return { controller, description, cells };
  });
}

function stateOf(said: ReturnType<typeof judge>): CellState {
  if (said === true) return 'allowed';
  if (typeof said === 'object') return 'conditional';
  if (said === 'SET_TO_FALSE') return 'denied';
  return said === 'HIDDEN' ? 'hidden' : 'unset';
}

/** Undefined unsets the action. A controller goes with its last action, and so stops hiding `*`. */
export function withAction(
  controllers: Controllers,
  { controller, action }: Pick<Cell, 'controller' | 'action'>,
  value: ActionValue | undefined,
): Controllers {
  const actions = new Map(Object.entries(own(controllers, controller)?.actions ?? {}));
  if (value === undefined) actions.delete(action);
  else actions.set(action, value);
  const all = new Map(Object.entries(controllers));
  if (actions.size) all.set(controller, { actions: Object.fromEntries(actions) });
  else all.delete(controller);
  return Object.fromEntries(all);
}
