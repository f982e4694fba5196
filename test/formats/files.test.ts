import { mkdir, mkdtemp, rm, symlink, writeFile } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { Readable } from 'node:stream';
import { expect, it, onTestFinished } from 'vitest';
import { readPolicyFiles } from '../../src/formats/files/read.js';
import { read } from './examples.js';

async function folderOf(files: Record<string, string>): Promise<string> {
  const folder = await mkdtemp(join(tmpdir(), 'grantor-files-'));
  onTestFinished(() => rm(folder, { recursive: true }));
  for (const [name, text] of Object.entries(files)) {
    await mkdir(dirname(join(folder, name)), { recursive: true });
    await writeFile(join(folder, name), text);
  }
  return folder;
}

it('merges a folder and standard input, and places each problem in its own file', async () => {
  const folder = await folderOf({
    'a.json': 'profiles:\n  a: {policies: [r]}\ncollections: {i: {a: {guard: ROLES}}}',
    'kourou/b.JSON': '{"type": "profiles", "content": {\n"b": {"policies": []}}}',
    'gate.yml': 'permissions:\n  - role: r\n    predicate: nonsense(',
    'a.test.yaml': 'tests: []',
    'notes.txt': '{',
    '.git/config.json': '{',
  });
  await symlink(folder, join(folder, 'loop'));
  const stdin = Readable.from(['collections: {i: {b: {guard: RULES}}}']);
  const { securities, locate } = await readPolicyFiles([folder, join(folder, 'a.json'), '-'], { stdin });
  const parsed = read(securities);
  expect([...parsed.securities.collections.keys()]).toEqual(['i/a', 'i/b']);
  expect([...parsed.securities.ruleSources.keys()]).toEqual(['gate']);
  expect(parsed.report.errors.map(({ path }) => locate(path))).toEqual([
    { file: join(folder, 'kourou/b.JSON'), line: 2, column: 7 },
    { file: join(folder, 'gate.yml'), line: 3, column: 5 },
  ]);
});

it('refuses an entry that two files give, naming both', async () => {
  const folder = await folderOf({ 'a.yml': 'roles:\n  r: {}', 'b.yml': 'roles:\n  s: {}\n  r: {}' });
  await expect(readPolicyFiles([folder])).rejects.toThrow(/b.yml:3:3: roles.r is given twice.*a.yml:2:3/);
});

it('refuses what holds nothing to read', async () => {
  const folder = await folderOf({ 'empty.yml': '# soon', 'other/notes.txt': '' });
  await expect(readPolicyFiles([join(folder, 'empty.yml')])).rejects.toThrow('The file is empty');
  await expect(readPolicyFiles([join(folder, 'other')])).rejects.toThrow('the folder holds no');
  await expect(readPolicyFiles([join(folder, 'absent')])).rejects.toThrow('no such file');
});
