import { text } from './setting.js';

export const ruleSettings = {
  rules: {
    rootRole: text('admin', 'The role that passes every request rule, unfiltered.'),
  },
};
