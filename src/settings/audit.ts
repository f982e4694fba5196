import { duration } from './setting.js';

export const auditSettings = {
  audit: {
    retention: duration('365d', 'How long the change log keeps a record; 0 keeps all.', 0),
  },
};
