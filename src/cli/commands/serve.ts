import type { Command } from 'commander';
import { settingsOf, withSettingFlags } from '../settings.js';

export function addServe(program: Command): void {
  withSettingFlags(program.command('serve'), ['host', 'port', 'databaseUrl', 'logLevel'])
    .description('Run the server')
    .addHelpText(
      'after',
      `
Every setting has a flag; docs/settings.md lists them.

Example:
  grantor serve --port 8080 --database-url postgres://grantor@localhost/grantor`,
    )
    .action(async (_options, command: Command) => {
      const settings = await settingsOf(command);
      const [{ createApp }, { listen }] = await Promise.all([
        import('../../http/app.js'),
        import('../../http/server.js'),
      ]);
      const app = await createApp({ settings });
      const server = await listen(app);
      const { log } = app.core;
      const stopped = new Promise<string>((resolve) => {
        for (const signal of ['SIGINT', 'SIGTERM']) process.once(signal, () => resolve(signal));
      });
      log.info({ url: server.url }, `Grantor is listening at ${server.url}/graphql`);
      log.info({ signal: await stopped }, 'Shutting down.');
      await server.close();
    });
}
