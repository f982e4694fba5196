import { expect, test } from 'vitest';
import { workspace } from '../support/cli.js';

test('warns with the native catalogue and the built-ins in mind', async () => {
  const { write, run } = workspace();
  write({
    'a.yaml': `roles:
  clerk:
    controllers:
      security: { actions: { getUsr: true, getRole: true, audit: true } }
      auth: { actions: { updateSelf: false } }
profiles:
  desk: { policies: [{ roleId: clerk }, { roleId: elsewhere }] }
users:
  zoe: { content: { profileIds: [desk, default] } }
catalogue:
  security: { actions: [audit] }
rules:
  town: { roles: [default], predicate: "path-prefix('/a')", readFilter: { town: "@user.town" } }
`,
  });
  const { status, stdout } = await run(['lint', 'a.yaml']);
  expect(stdout.split('\n')).toEqual([
    expect.stringMatching(/^warning: a.yaml:7:43: .*There is no role "elsewhere".*unless the server has it/),
    expect.stringMatching(/^warning: a.yaml:4:30: .*"security:getUsr" is not in the catalogue.*"getUser"/),
    expect.stringMatching(/^warning: a.yaml:5:26: .*the role "default" grants it/),
    '0 errors, 3 warnings',
    '',
  ]);
  expect(status).toBe(0);
  expect((await run(['lint', 'a.yaml', '--fail-on-warnings'])).status).toBe(1);
});

test('reports what an import would refuse', async () => {
  const roles = {
    anonymous: { controllers: { auth: { actions: { logout: true } } } },
    scripted: { controllers: { auth: { actions: { login: { test: 'return (' } } } } },
  };
  const { status, stdout } = await workspace().run(['lint', '-', '--json'], {
    stdin: JSON.stringify({ roles }),
  });
  expect(status).toBe(1);
  expect(JSON.parse(stdout).errors).toMatchObject([
    { file: '<stdin>', line: 1, message: expect.stringContaining('Syntax error') },
    { path: ['roles', 'anonymous'], message: expect.stringContaining('must keep auth:login') },
  ]);
});

test('knows which roles the settings give to anonymous callers', async () => {
  const { write, run } = workspace();
  write({
    'grantor.json': {
      standard: { profiles: { anonymous: { policies: [{ roleId: 'anonymous' }, { roleId: 'default' }] } } },
    },
    'a.json': { roles: { default: { controllers: { document: { actions: { delete: true } } } } } },
  });
  expect((await run(['lint', 'a.json', '-c', 'grantor.json'])).stdout).toContain(
    'Anonymous callers are granted',
  );
});
