import type { Logger } from 'pino';
import type { Catalogue } from '../engine/catalogue.js';
import type { Settings } from '../settings/table.js';
import { openStore } from '../store/open.js';
import { startAccounts } from './accounts/start.js';
import { startPruning } from './audit/prune.js';
import { Core } from './core.js';
import { setUp, warnWheneverOpen } from './first-run/set-up.js';
import { Plugins } from './plugins/registry.js';
import { Counters } from './rate-limit/counters.js';
import { startRules } from './rules/start.js';

export interface CoreOptions {
  settings: Settings;
  log: Logger;
  catalogue: Catalogue;
  plugins?: Plugins;
  /** Told of each SQL statement. */
  onQuery?: (sql: string) => void;
}

/** Opens and migrates the database, and loads the policy. Enough for an offline command. */
export async function openCore({
  settings,
  log,
  catalogue,
  plugins = new Plugins(),
  onQuery,
}: CoreOptions): Promise<Core> {
  const store = await openStore(settings.databaseUrl, {
    onWarning: (message, error) => log.warn({ err: error }, message),
    onQuery,
  });
  const core = new Core(settings, log, store, catalogue, plugins);
  return orClose(core, async () => {
    await core.feed.start();
    await setUp(core);
  });
}

/** The same, with all that a serving node does besides. */
export async function startCore(options: CoreOptions): Promise<Core> {
  const core = await openCore(options);
  return orClose(core, async () => {
    await core.part(Counters).started;
    await startAccounts(core);
    await startRules(core);
    startPruning(core);
    warnWheneverOpen(core);
  });
}

async function orClose(core: Core, start: () => Promise<void>): Promise<Core> {
  try {
    await start();
    return core;
  } catch (error) {
    await core.close();
    throw error;
  }
}
