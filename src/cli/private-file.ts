import { randomUUID } from 'node:crypto';
import { realpath, rename, rm, stat, writeFile } from 'node:fs/promises';
import { badInput } from '../engine/errors.js';

const CAUSES: ReadonlyMap<unknown, string> = new Map([
  ['ENOENT', 'its folder does not exist'],
  ['ENOTDIR', 'its folder does not exist'],
  ['EACCES', 'permission is denied'],
  ['EISDIR', 'it is a folder'],
  ['ENOSPC', 'the disk is full'],
]);

/** Replaces a file in one step, so that it is never half written. Only its owner can read it. */
export async function writePrivateFile(path: string, text: string): Promise<void> {
  const target = await realpath(path).catch(() => path);
  const draft = `${target}.${randomUUID()}.partial`;
  try {
    // A device or a pipe is written to, never replaced.
    if ((await stat(path).catch(() => undefined))?.isFile() === false) return await writeFile(path, text);
    await writeFile(draft, text, { mode: 0o600, flag: 'wx', flush: true });
    await rename(draft, target);
  } catch (error) {
    await rm(draft, { force: true }).catch(() => {});
    const { code, message } = error as NodeJS.ErrnoException;
    throw badInput(`${path}: Cannot be written: ${CAUSES.get(code) ?? message}.`, 'cli.file.unwritable');
  }
}
