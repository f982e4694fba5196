import { mkdir, readFile, rm } from 'node:fs/promises';
import { homedir } from 'node:os';
import { dirname, join } from 'node:path';
import { writePrivateFile } from './private-file.js';

/** One file for each server, so that a token is never sent to another. */
function fileFor(url: string): string {
  const { XDG_CONFIG_HOME, APPDATA } = process.env;
  const home = XDG_CONFIG_HOME || APPDATA || join(homedir(), '.config');
  return join(home, 'grantor', 'tokens', encodeURIComponent(url));
}

export async function savedToken(url: string): Promise<string | undefined> {
  try {
    return (await readFile(fileFor(url), 'utf8')).trim();
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code === 'ENOENT') return undefined;
    throw error;
  }
}

/** Returns where it is kept. */
export async function saveToken(url: string, token: string): Promise<string> {
  const file = fileFor(url);
  await mkdir(dirname(file), { recursive: true, mode: 0o700 });
  await writePrivateFile(file, `${token}\n`);
  return file;
}

export function forgetToken(url: string): Promise<void> {
  return rm(fileFor(url), { force: true });
}
