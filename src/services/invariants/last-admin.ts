import { GrantorError } from '../../engine/errors.js';
import type { Json } from '../../engine/json.js';
import { privilegeBeyond } from '../../engine/roles/privileges.js';
import type { Db } from '../../store/store.js';
import type { Transaction } from '../log/transaction.js';
import { loggedUser } from '../users/rows.js';

/** An administrator is an enabled user with the profile `admin`. */
export async function adminExists(db: Db): Promise<boolean> {
  const where = { profileId: 'admin', user: { disabled: false } };
  return (await db.userProfile.findFirst({ where, select: { userId: true } })) !== null;
}

/** Nobody could undo either of these, since rights are handed out only by those who hold them. */
export async function keepAnAdministrator(tx: Transaction): Promise<void> {
  const removesOne = tx.edits.some(
    ({ kind, before, after }) => kind === 'user' && isAdmin(before) && !isAdmin(after),
  );
  if (removesOne && !(await adminExists(tx.db))) {
    const message = 'This would remove the last administrator. Give another user the profile "admin" first.';
    throw new GrantorError('CONFLICT', 'security.user.last_admin', message);
  }
  if (tx.policy.roles === tx.before.roles) return;
  const lost = privilegeBeyond(tx.policy.roles.policiesOf('admin'), tx.before.roles.policiesOf('admin'));
  if (lost !== undefined && (await adminExists(tx.db))) {
    const message = `This would take ${lost} from the profile "admin", and no administrator could give it back.`;
    throw new GrantorError('CONFLICT', 'security.profile.admin_rights_required', message);
  }
}

function isAdmin(logged: Json): boolean {
  const user = loggedUser(logged);
  return user !== null && !user.disabled && user.profileIds.includes('admin');
}
