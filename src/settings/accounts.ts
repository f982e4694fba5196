import { duration } from './setting.js';

export const accountSettings = {
  session: {
    lifetime: duration('1h', 'How long a session lasts when the login does not say.', 1000),
    maxLifetime: duration('30d', 'The longest session that a login may ask for.', 1000),
  },
};
