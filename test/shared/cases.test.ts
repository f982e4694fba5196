import { readFileSync } from 'node:fs';
import { resolve } from 'node:path';
import { expect, test } from 'vitest';
import { workspace } from '../support/cli.js';

test.each(['roles', 'objects', 'rules', 'conditions'])('grantor test passes %s.json', async (name) => {
  const file = resolve('../shared/cases', `${name}.json`);
  const { tests } = JSON.parse(readFileSync(file, 'utf8'));
  expect(await workspace().run(['test', file])).toEqual({
    status: 0,
    stdout: `${tests.length} passed, 0 failed\n`,
    stderr: '',
  });
});
