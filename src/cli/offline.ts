import { pino } from 'pino';
import type { Core } from '../services/core.js';
import type { Settings } from '../settings/table.js';

/** A whole server with no socket and an empty database in memory, whatever the settings say of theirs. */
export async function inMemory<Result>(
  settings: Settings,
  work: (core: Core) => Promise<Result>,
): Promise<Result> {
  const { createApp } = await import('../http/app.js');
  const { core } = await createApp({
    settings: {
      ...settings,
      databaseUrl: 'memory:',
      redisUrl: null,
      admin: { username: null, password: null },
    },
    log: pino({ level: 'silent' }),
  });
  try {
    return await work(core);
  } finally {
    await core.close();
  }
}
