import { z } from 'zod';
import { duration, durationSchema, Setting } from './setting.js';

// Read as milliseconds, a 90 that was meant as days would empty the log.
const withUnit = z
  .union([z.string(), z.number()], 'Expected a duration such as 90d')
  .refine((given) => !(Number(given) > 0), 'Expected a duration with its unit, such as 90d');

export const auditSettings = {
  audit: {
    retention: new Setting(
      withUnit.pipe(durationSchema(0)),
      '365d',
      'How long the change log keeps a record; 0 keeps all.',
      String,
    ),
  },
  subscriptions: {
    stallTimeout: duration('30s', 'A subscriber that reads nothing for this long is disconnected.', 100),
  },
};
