import { GrantorError } from '../../engine/errors.js';
import type { Json } from '../../engine/json.js';
import { privilegeLost } from '../../engine/roles/privileges.js';
import type { Db } from '../../store/store.js';
import { LOCAL } from '../accounts/strategies/password-state.js';
import { Strategies } from '../accounts/strategies/registry.js';
import type { Transaction } from '../log/transaction.js';
import { loggedUser } from '../users/rows.js';

/** An administrator is an enabled user with the profile `admin`. */
const ADMINS = { profileId: 'admin', user: { disabled: false } };

export async function adminExists(db: Db): Promise<boolean> {
  return (await db.userProfile.findFirst({ where: ADMINS, select: { userId: true } })) !== null;
}

/** Nobody could undo either of these, since rights are handed out only by those who hold them. */
export async function keepAnAdministrator(tx: Transaction): Promise<void> {
  const removed = tx.edits.filter(
    ({ kind, before, after }) => kind === 'user' && isAdmin(before) && !isAdmin(after),
  );
  if (removed.length > 0 && !(await adminExists(tx.db))) {
    const message = 'This would remove the last administrator. Give another user the profile "admin" first.';
    throw new GrantorError('CONFLICT', 'security.user.last_admin', message);
  }
  // Any other caller could still give the remaining administrator credentials.
  if (removed.some(({ subjectId }) => subjectId === tx.caller?.user.id)) await keepAWayIn(tx);
  if (tx.policy.roles === tx.before.roles) return;
  const lost = privilegeLost(tx.before.roles.policiesOf('admin'), tx.policy.roles.policiesOf('admin'));
  if (lost !== undefined && (await hadAdmin(tx))) {
    const message = `This would take ${lost} from the profile "admin", and no administrator could give it back.`;
    throw new GrantorError('CONFLICT', 'security.profile.admin_rights_required', message);
  }
}

export async function keepAWayIn(tx: Transaction): Promise<void> {
  const others = [...tx.core.part(Strategies).all()].flatMap(({ name }) => (name === LOCAL ? [] : name));
  const remaining = await tx.db.credential.findFirst({
    where: {
      OR: [{ strategy: LOCAL, secret: { not: null } }, { strategy: { in: others } }],
      user: { disabled: false, profiles: { some: { profileId: 'admin' } } },
    },
    select: { userId: true },
  });
  if (remaining) return;
  const message = 'No administrator could log in after this. Give one other credentials first.';
  throw new GrantorError('CONFLICT', 'security.user.last_admin', message);
}

/** False for the write that brings the first one, which may narrow what the open built-ins allowed. */
async function hadAdmin({ db, edits }: Transaction): Promise<boolean> {
  const gained = edits
    .filter(({ kind }) => kind === 'user')
    .reduce((sum, { before, after }) => sum + Number(isAdmin(after)) - Number(isAdmin(before)), 0);
  return (await db.userProfile.count({ where: ADMINS })) > gained;
}

function isAdmin(logged: Json): boolean {
  const user = loggedUser(logged);
  return user !== null && !user.disabled && user.profileIds.includes('admin');
}
