import { describe, expect, it } from 'vitest';
import { resolveSettings } from '../../src/settings/resolve.js';

describe('settings', () => {
  it('take a flag over the environment, and that over the config', () => {
    const config = { port: 1, host: 'c', limits: { pageSize: 5 } };
    const settings = resolveSettings({
      config,
      env: { GRANTOR_PORT: '2', GRANTOR_HOST: 'e', DATABASE_URL: '' },
      flags: { '--port': '3' },
    });
    expect(settings).toMatchObject({
      port: 3,
      host: 'e',
      databaseUrl: 'file:./grantor.db',
      limits: { pageSize: 5 },
    });
  });

  it('read the quoted numbers and switches of a templated config', () => {
    expect(resolveSettings({ config: { port: '4100', graphiql: 'false' } })).toMatchObject({
      port: 4100,
      graphiql: false,
    });
    expect(() => resolveSettings({ config: { port: 'eighty' } })).toThrow('port');
    expect(() => resolveSettings({ config: { session: { lifetime: null } } })).toThrow('Expected a duration');
  });

  it('read lists, switches, durations and structures from text', () => {
    const env = {
      GRANTOR_CORS_ORIGINS: 'https://a.example, https://b.example',
      GRANTOR_GRAPHIQL: 'off',
      GRANTOR_SESSION_LIFETIME: '4h',
      GRANTOR_STANDARD_ROLES: '{"default":{}}',
    };
    expect(resolveSettings({ env })).toMatchObject({
      corsOrigins: ['https://a.example', 'https://b.example'],
      graphiql: false,
      session: { lifetime: 14_400_000 },
      standard: { roles: { default: {} } },
    });
  });

  it('report every mistake together, with where it came from', () => {
    const resolve = () =>
      resolveSettings({
        config: { prot: 1, corsOrigins: ['https://a.example/'] },
        env: { GRANTOR_PORT: 'eighty' },
        flags: { '--shutdown-grace': 'soon' },
      });
    for (const part of [
      'prot: There is no such setting. Did you mean "port"?',
      'corsOrigins[0]',
      'from GRANTOR_PORT',
      'from --shutdown-grace',
    ]) {
      expect(resolve).toThrow(part);
    }
  });

  it('refuse half of a first administrator', () => {
    expect(() => resolveSettings({ env: { GRANTOR_ADMIN_USERNAME: 'a' } })).toThrow(
      'both admin.username and admin.password',
    );
  });
});

it('takes no retention without its unit, and null for no root role', () => {
  expect(() => resolveSettings({ config: { audit: { retention: 90 } } })).toThrow('with its unit');
  expect(() => resolveSettings({ env: { GRANTOR_AUDIT_RETENTION: '90' } })).toThrow('with its unit');
  const { audit, rules } = resolveSettings({
    env: { GRANTOR_AUDIT_RETENTION: '0', GRANTOR_RULES_ROOT_ROLE: 'null' },
  });
  expect([audit.retention, rules.rootRole]).toEqual([0, null]);
});
