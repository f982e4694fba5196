import { duration } from './setting.js';

export const auditSettings = {
  audit: {
    retention: duration('365d', 'How long the change log keeps a record; 0 keeps all.', 0),
  },
  subscriptions: {
    stallTimeout: duration('30s', 'A subscriber that reads nothing for this long is disconnected.', 100),
  },
};
