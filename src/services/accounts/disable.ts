import type { Core } from '../core.js';
import type { Actor } from '../log/transaction.js';
import { write } from '../log/write.js';
import type { UserRow } from '../users/rows.js';
import { editUser } from '../users/update.js';

/** Disabling ends the user's sessions for good. Their API keys work again once they are enabled. */
export function setDisabled(core: Core, actor: Actor, id: string, disabled: boolean): Promise<UserRow> {
  return write(core, actor, (tx) => editUser(tx, { id }, () => ({ disabled })));
}
