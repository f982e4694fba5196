export const PASSWORD = 'a long enough secret';

/** A role that grants one action of each of these controllers. */
export function granting(actionOf: Record<string, string>) {
  const entries = Object.entries(actionOf).map(([name, action]) => [name, { actions: { [action]: true } }]);
  return { controllers: Object.fromEntries(entries) };
}

/** Users, for an import, who each log in with their id and `PASSWORD`. */
export function accounts(ids: string[], profileIds: string[]) {
  const credentialsOf = (username: string) => ({ local: { username, password: PASSWORD } });
  return Object.fromEntries(
    ids.map((id) => [id, { content: { profileIds }, credentials: credentialsOf(id) }]),
  );
}
