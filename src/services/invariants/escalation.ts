import { GrantorError, quote } from '../../engine/errors.js';
import { sameJson } from '../../engine/json.js';
import { changedPath } from '../../engine/mappings/protected.js';
import { type CompiledPolicy, unrestricted } from '../../engine/roles/compile.js';
import { PRIVILEGED_CONTROLLERS } from '../../engine/roles/definitions.js';
import { conditionalPrivilegeBeyond, privilegeBeyond } from '../../engine/roles/privileges.js';
import type { Edit } from '../log/change.js';
import type { Policy } from '../log/policy.js';
import type { Transaction } from '../log/transaction.js';
import type { Subject } from '../subjects.js';
import { protectedUserPaths, sameProtectedPaths } from '../users/protected.js';
import { findUsers, loggedUser } from '../users/rows.js';

type Policies = readonly CompiledPolicy[];

const EVERYTHING: Policies = [unrestricted('*', { controllers: { '*': { actions: { '*': true } } } })];

/**
 * Nobody hands out, takes away or takes over a `security` or `admin` right that they lack themselves.
 * It reads the transaction's edits, so it holds whichever mutation, import or plugin made them.
 */
export async function forbidEscalation(tx: Transaction, caller: Subject): Promise<void> {
  const held = caller.access.policies;
  if (tx.edits.length === 0 || privilegeBeyond(held, EVERYTHING) === undefined) return;

  const cleared = new Set<Policies>();
  const require = (kind: string, id: string, wanted: Policies): void => {
    const right = cleared.has(wanted) ? undefined : privilegeBeyond(held, wanted);
    cleared.add(wanted);
    if (right === undefined) return;
    const message = `You cannot change the ${kind} ${quote(id)}: it holds or would hold ${right}, which you lack.`;
    throw new GrantorError('FORBIDDEN', 'security.rights.escalation', message);
  };

  const accounts = new Set<string>();
  for (const edit of tx.edits) {
    if (edit.kind === 'role' || edit.kind === 'profile' || edit.kind === 'user') {
      require(edit.kind, edit.subjectId, conferredBy(edit, 'before', tx.before, caller));
      require(edit.kind, edit.subjectId, conferredBy(edit, 'after', tx.policy, caller));
    } else if (edit.kind === 'credential' || edit.kind === 'apiKey' || edit.kind === 'session') {
      accounts.add(edit.subjectId);
    }
  }
  if (!sameProtectedPaths(tx.before, tx.policy)) requireConditionalRights(tx.policy, held);
  accounts.delete(caller.user.id);
  for (const { id, profileIds } of (await findUsers(tx.db, [...accounts])).values()) {
    require('user', id, tx.policy.roles.access(profileIds).policies);
  }
}

/** Conditions trust protected fields, so whoever chooses which those are can make a condition hold. */
function requireConditionalRights(policy: Policy, held: Policies): void {
  for (const roleId of policy.definitions.role.keys()) {
    const right = conditionalPrivilegeBeyond(held, conferredByRole(roleId, policy));
    if (right === undefined) continue;
    const message = `You cannot change which user fields are protected: the role ${quote(roleId)} grants ${right} under a condition, and you lack it.`;
    throw new GrantorError('FORBIDDEN', 'security.rights.escalation', message);
  }
}

function conferredBy(edit: Edit, side: 'before' | 'after', policy: Policy, caller: Subject): Policies {
  if (edit.kind === 'profile') return policy.roles.policiesOf(edit.subjectId);
  if (edit.kind === 'role') return conferredByRole(edit.subjectId, policy);
  if (edit.subjectId === caller.user.id && changesOnlyOpenContent(edit, policy)) return [];
  return policy.roles.access(loggedUser(edit[side])?.profileIds ?? []).policies;
}

// Such an edit is safe even for someone whose right hangs on a condition: conditions cannot see it.
function changesOnlyOpenContent(edit: Edit, policy: Policy): boolean {
  const [before, after] = [loggedUser(edit.before), loggedUser(edit.after)];
  if (!before || !after || !sameJson(before.profileIds, after.profileIds)) return false;
  return changedPath(before.content, after.content, protectedUserPaths(policy)) === undefined;
}

// A wildcard that is only held under restrictions confers nothing privileged: that is a tenant's role.
function conferredByRole(roleId: string, policy: Policy): Policies {
  const role = policy.definitions.role.get(roleId);
  if (!role) return [];
  const counts =
    PRIVILEGED_CONTROLLERS.some((controller) => Object.hasOwn(role.controllers, controller)) ||
    (Object.hasOwn(role.controllers, '*') &&
      [...policy.definitions.profile.values()].some(({ policies }) =>
        policies.some((held) => held.roleId === roleId && !held.restrictedTo?.length),
      ));
  return counts ? [unrestricted(roleId, role)] : [];
}
