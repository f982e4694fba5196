import { print, printJson } from './output.js';
import { DEFAULT_URL, type Remote } from './remote.js';
import { saveToken } from './saved-tokens.js';

export interface Login {
  username: string;
  password: string;
  expiresIn?: string;
}

const LOGIN = `mutation Login($username: String!, $password: String!, $expiresIn: String) {
  login(username: $username, password: $password, expiresIn: $expiresIn) { token expiresAt user { id } }
}`;

/** Logs in and saves the token. With `json`, a script gets the token instead, and nothing is saved. */
export async function openSession(
  remote: Remote,
  credentials: Login,
  json: boolean | undefined,
): Promise<void> {
  const { login } = await remote.request<{
    login: { token: string; expiresAt: string; user: { id: string } };
  }>(LOGIN, credentials);
  if (json) return printJson({ userId: login.user.id, token: login.token, expiresAt: login.expiresAt });

  const file = await saveToken(remote.url, login.token);
  print(`Logged in to ${remote.url} as ${credentials.username}, until ${login.expiresAt}.`);
  print(`The token is in ${file}.`, 'dim');
  if (process.env.GRANTOR_TOKEN) print('GRANTOR_TOKEN is set, and is used in its place.', 'yellow');
  if (remote.url !== DEFAULT_URL && !process.env.GRANTOR_URL)
    print(`Give other commands --url ${remote.url}, or set GRANTOR_URL.`, 'dim');
}
