import type { Command } from 'commander';
import { GrantorError } from '../../engine/errors.js';
import { examples } from '../help.js';
import { print } from '../output.js';
import { remoteAt, serverUrl, withUrlFlag } from '../remote.js';
import { forgetToken, savedToken } from '../saved-tokens.js';

export function addLogout(program: Command): void {
  const command = program.command('logout').description('End the session that "login" saved');
  withUrlFlag(command)
    .addHelpText('after', examples(['grantor logout']))
    .action(async () => {
      const url = serverUrl(command);
      const token = await savedToken(url);
      if (token === undefined) return print(`No session is saved for ${url}.`);
      try {
        await remoteAt(url, token).request('mutation Logout { logout }');
      } catch (error) {
        // Unless the session is over already, the token is kept, so that it can still be ended.
        if (!(error instanceof GrantorError && error.code === 'UNAUTHENTICATED')) throw error;
      }
      await forgetToken(url);
      print(`Logged out of ${url}.`);
    });
}
