import { describe, expect, it } from 'vitest';
import { readPolicyFiles } from '../../src/formats/files/read.js';
import { lockedServer } from '../support/server.js';

const ROLES = ['user', 'poweruser', 'full', 'filtered', 'test-jwt'];
const CHECK = `query($userId: ID!, $request: HttpRequest!) {
  checkUserRequest(userId: $userId, request: $request) { allowed readFilter writeFilter mergeRequest projectResponse }
}`;

/** A server that has read the file. It has one user for each role, named `a-<role>`, and `root`. */
async function serverWith(name: string, entrance: string) {
  const file = `../shared/samples/${name}`;
  // Without the root role, so that the files' own rules for `admin` are what decides.
  const { admin } = await lockedServer({
    rules: { rootRole: null, file: entrance === 'import' ? null : file },
  });
  await admin.load({
    profiles: Object.fromEntries(ROLES.map((id) => [id, { policies: [{ roleId: 'default' }] }])),
    users: Object.fromEntries(ROLES.map((id) => [`a-${id}`, { content: { profileIds: [id], aud: 'shop' } }])),
  });
  if (entrance === 'import') await admin.load((await readPolicyFiles([file])).securities);

  async function ask(userId: string, line: string, rest = {}) {
    const [method, path] = line.split(' ');
    return (await admin.run(CHECK, { userId, request: { method, path, ...rest } })).checkUserRequest;
  }
  async function expectAnswers(userId: string, { yes = [], no = [] }: Record<string, string[]>, rest = {}) {
    const allowed: string[] = [];
    for (const line of [...yes, ...no]) if ((await ask(userId, line, rest)).allowed) allowed.push(line);
    expect(allowed, userId).toEqual(yes);
  }
  return { ask, expectAnswers };
}

describe.each(['import', 'rules.file'])('the ACL samples, read by %s', (entrance) => {
  it('restheart-5-filters', async () => {
    const { ask, expectAnswers } = await serverWith('restheart-5-filters.acl.json', entrance);
    const path = '/test-db/test-authorization';
    const onlyPublic = { status: { $eq: 'public' } };
    await expectAnswers('-1', { yes: [`GET ${path}`], no: [`POST ${path}`, `GET ${path}/1`] });
    await expectAnswers('a-user', { no: [`GET ${path}`] });
    expect((await ask('-1', `GET ${path}`)).readFilter).toEqual(onlyPublic);
    expect(await ask('a-full', `PUT ${path}/1`)).toMatchObject({
      allowed: true,
      readFilter: null,
      writeFilter: null,
    });
    expect(await ask('a-filtered', `GET ${path}`)).toMatchObject({
      readFilter: onlyPublic,
      writeFilter: onlyPublic,
    });
  });

  it.each(['restheart-example.acl.json', 'restheart-example.acl.yml'])('%s', async (name) => {
    const { ask, expectAnswers } = await serverWith(name, entrance);
    await expectAnswers('root', { yes: ['DELETE /a/*?wm=upsert', 'PUT /a/_indexes/b'] });
    await expectAnswers('a-user', {
      yes: ['GET /a-user?page=1'],
      no: ['GET /a-user', 'GET /bob?page=1', 'GET /a-user?page=1&filter={}', 'POST /a-user'],
    });
    expect(await ask('a-user', 'GET /a-user?page=1')).toMatchObject({
      readFilter: { $or: [{ status: 'public' }, { author: 'a-user' }] },
      projectResponse: { log: 0 },
    });

    const body = { title: 't', content: 'c' };
    const writes = {
      yes: ['POST /a-user', 'PATCH /a-user/1'],
      no: ['POST /a-user?a', 'PATCH /a-user/*', 'POST /bob'],
    };
    await expectAnswers('a-user', writes, { body });
    await expectAnswers('a-user', { no: writes.yes }, { body: { ...body, author: 'bob' } });
    expect((await ask('a-user', 'POST /a-user', { body })).mergeRequest).toMatchObject({
      author: 'a-user',
      status: 'draft',
      log: { method: 'POST', userName: 'a-user' },
    });
    expect(await ask('a-user', 'PATCH /a-user/1', { body: { status: 'public' } })).toMatchObject({
      writeFilter: { status: 'draft' },
      mergeRequest: { author: 'a-user' },
    });
    const claims = name.endsWith('.yml') ? { id: 'a-test-jwt', aud: 'shop' } : null;
    expect((await ask('a-test-jwt', 'POST /a')).mergeRequest).toEqual(claims);
  });

  it('restheart-security-default', async () => {
    const { expectAnswers } = await serverWith('restheart-security-default.acl.yml', entrance);
    await expectAnswers('-1', { yes: ['OPTIONS /a'], no: ['GET /a', 'GET /-1'] });
    await expectAnswers('root', { yes: ['DELETE /a'] });
    await expectAnswers('a-user', {
      yes: ['OPTIONS /bob', 'PUT /a-user', 'GET /a-user/a'],
      no: ['GET /a-user/a/b', 'GET /bob'],
    });
  });

  it('restheart-security-e2e', async () => {
    const { expectAnswers } = await serverWith('restheart-security-e2e.acl.yml', entrance);
    await expectAnswers('-1', { yes: ['GET /testdb/refcoll1/a'], no: ['GET /testdb/refcoll2'] });
    await expectAnswers('a-poweruser', { yes: ['GET /testdb/a', 'PUT /testmytmpdb'], no: ['PUT /testdb/a'] });
    await expectAnswers('a-user', {
      yes: ['GET /testdb/refcoll2/a', 'PUT /testtmpdb2', 'PUT /testtmpdb2/a-user', 'PUT /testtmpdb3/a-user'],
      no: ['GET /testdb/refcoll1', 'PUT /testtmpdb2/bob', 'PUT /testtmpdb3/bob'],
    });
  });

  it('webchat', async () => {
    const { ask, expectAnswers } = await serverWith('webchat.acl.yml', entrance);
    await expectAnswers('-1', {
      yes: ['GET /messages/1', 'POST /messages'],
      no: ['POST /messages/1', 'DELETE /messages'],
    });
    await expectAnswers('a-user', { no: ['GET /messages'] });
    const earliest = Date.now() - 1000;
    const { timestamp } = (await ask('-1', 'POST /messages')).mergeRequest;
    expect(timestamp.$date).toBeGreaterThan(earliest);
    expect(timestamp.$date).toBeLessThanOrEqual(Date.now());
  });
});
