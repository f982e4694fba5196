import type { Command } from 'commander';
import { GrantorError } from '../../engine/errors.js';
import { examples } from '../help.js';
import { print } from '../output.js';
import { throwWithoutPlaces } from '../problems.js';
import { askNewPassword, askUsername, PASSWORD_NOTE } from '../prompts.js';
import { type Remote, remoteAt, serverUrl, withUrlFlag } from '../remote.js';
import { openSession } from '../session.js';

interface Options {
  id?: string;
  json?: boolean;
}

const CREATE = `mutation InitAdmin($username: String!, $password: String!, $id: ID) {
  createFirstAdmin(username: $username, password: $password, id: $id) { id }
}`;

export function addInitAdmin(program: Command): void {
  const command = program
    .command('init-admin')
    .description("Create a new server's first administrator, lock it, and log in")
    .argument('[username]')
    .option('--id <id>', "The user's id (default: the username)")
    .option('--json', 'Print the token as JSON, and save nothing');
  withUrlFlag(command)
    .addHelpText(
      'after',
      examples(['grantor init-admin ada'], `Run it on the server's machine. ${PASSWORD_NOTE}`),
    )
    .action(async (given: string | undefined, { id, json }: Options) => {
      const remote = remoteAt(serverUrl(command));
      await requireFirstRun(remote);
      const credentials = { username: await askUsername(given), password: await askNewPassword() };
      await remote
        .request(CREATE, { ...credentials, id: id ?? credentials.username })
        .catch(throwWithoutPlaces);
      if (!json) print(`Created the administrator ${credentials.username}, and locked the built-in roles.`);
      await openSession(remote, credentials, json);
    });
}

/** Before the prompts, so that nobody types a password in vain. */
async function requireFirstRun(remote: Remote): Promise<void> {
  try {
    if (!(await remote.request<{ adminExists: boolean }>('{ adminExists }')).adminExists) return;
  } catch (error) {
    // A locked server does not tell anonymous callers.
    if (!(error instanceof GrantorError && error.code === 'UNAUTHENTICATED')) throw error;
  }
  const message = `${remote.url} is set up already. Run "grantor login", or "grantor reset-password" if the password is lost.`;
  throw new GrantorError('CONFLICT', 'api.process.admin_exists', message);
}
