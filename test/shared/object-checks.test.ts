import { readFileSync } from 'node:fs';
import { expect, it } from 'vitest';
import { lockedServer } from '../support/server.js';

const file = new URL('../../../shared/cases/objects.json', import.meta.url);
const { tests } = JSON.parse(readFileSync(file, 'utf8'));

const CHECK = `query($userId: ID!, $requests: [ObjectRequest!]!) {
  checkUserObjects(userId: $userId, requests: $requests) { allowed }
}`;

it.each(tests)('on a server: $name', async ({ securities, checks }) => {
  const { admin } = await lockedServer();
  await admin.load(securities);
  for (const { user, object, permission, allowed } of checks) {
    const data = await admin.run(CHECK, { userId: user ?? '-1', requests: [{ object, permission }] });
    expect(data.checkUserObjects, `${user} ${permission} ${object}`).toEqual([{ allowed }]);
  }
});
