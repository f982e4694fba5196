import { z } from 'zod';
import { integer, optionalText, Setting } from './setting.js';

export const ruleSettings = {
  rules: {
    rootRole: new Setting<string | null, string | null>(
      z.string().min(1).nullable(),
      'admin',
      'The role that passes every request rule, unfiltered; null for none.',
      (given) => (given === '' || given === 'null' ? null : given),
    ),
    file: optionalText('A file of request rules, read at each start. Without it, a start removes them.'),
  },
  forwardAuth: {
    anonymousRateLimit: integer(
      200,
      'Requests a second at `/forward-auth` from one anonymous address; 0 is no limit.',
      { min: 0 },
    ),
  },
};
