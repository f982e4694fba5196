import { duration, integer, toggle } from './setting.js';

export const dataSettings = {
  conditions: {
    timeout: duration('50ms', "How long a condition's script may run."),
    memoryMb: integer(32, 'Memory of the script sandbox, in MiB.', { min: 16, max: 1024 }),
    stackKb: integer(256, 'Stack of a script, in KiB.', { min: 32, max: 1024 }),
    workers: integer(1, 'Threads that run scripts.', { max: 64 }),
    maxResults: integer(100, "Documents that one of a condition's fetches may return."),
  },
  objects: {
    pluginChecks: integer(
      5000,
      'Objects that one search or list may check singly, where a plugin has a say.',
    ),
  },
  documents: {
    writerJoins: toggle(true, 'Whoever writes a document of a SHARED collection joins its `write` list.'),
    bulkSize: integer(2000, 'Documents that one update or delete by filter may change.'),
    validationTimeout: duration('1s', "How long checking documents against a collection's schema may take."),
  },
};
