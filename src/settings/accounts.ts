import { z } from 'zod';
import { duration, durationSchema, integer, list, optionalText, structured, toggle } from './setting.js';

const names = z.array(z.string().min(1));
const LOOPBACK = /^(localhost|127(\.\d+){3}|\[::1\])$/;

const pattern = z.string().transform((source, context) => {
  try {
    return new RegExp(source);
  } catch {
    context.addIssue('Expected a regular expression');
    return z.NEVER;
  }
});

const passwordPolicy = z.strictObject({
  appliesTo: z.union([
    z.literal('*'),
    z.strictObject({ users: names.optional(), profiles: names.optional(), roles: names.optional() }),
  ]),
  minLength: z.int().min(1).max(128).optional(),
  passwordRegex: pattern.optional(),
  forbidLoginInPassword: z.boolean().optional(),
  forbidReusedPasswordCount: z.int().min(0).max(24).optional(),
  expiresAfter: durationSchema().optional(),
  mustChangePasswordIfSetByAdmin: z.boolean().optional(),
});

const issuer = z.string().refine((given) => {
  if (!URL.canParse(given)) return false;
  const { protocol, hostname, pathname } = new URL(given);
  // Given a discovery document's own address, the client would no longer check the issuer.
  if (pathname.includes('/.well-known/')) return false;
  return protocol === 'https:' || (protocol === 'http:' && LOOPBACK.test(hostname));
}, "Expected the issuer's https URL, without /.well-known/; http is accepted only on loopback");

const redirectUri = z
  .string()
  .refine(
    (given) => URL.canParse(given) && new URL(given).href === given && !/[?#]/.test(given),
    'Expected a whole URL such as https://app.example.com/, with no query or fragment',
  );

export const strategyName = z
  .string()
  .regex(/^[a-z][\w-]{0,63}$/i, 'Expected a name of letters, digits, - and _')
  .refine((name) => name !== 'local' && name !== 'basicauth', 'This name belongs to a built-in strategy');

const oidcProvider = z.strictObject({
  name: strategyName,
  label: z.string().min(1).optional(),
  issuer,
  clientId: z.string().min(1),
  clientSecret: z.string().min(1).optional(),
  redirectUris: z.array(redirectUri).min(1),
  scopes: names.default([]),
  signUp: z
    .strictObject({
      profileIds: names.min(1),
      copyClaims: names.default([]),
      requireClaims: z.record(z.string(), z.union([z.string(), z.number(), z.boolean()])).default({}),
    })
    .optional(),
});

export type PasswordPolicy = z.output<typeof passwordPolicy>;
export type OidcProvider = z.output<typeof oidcProvider>;

export const accountSettings = {
  session: {
    lifetime: duration('1h', 'How long a token lasts when the login does not say.', 1000),
    maxLifetime: duration('30d', 'The longest that a session may last, refreshes included.', 1000),
    refreshGrace: duration('5s', 'How long a token still works after it was refreshed.', 0),
    keySecret: optionalText('Encrypts the private signing key in the database. The same on every node.'),
    replaceUnreadableKey: toggle(
      false,
      'At start, replace a signing key that `session.keySecret` does not open, instead of stopping.',
    ),
  },
  password: {
    minLength: integer(8, 'The fewest characters in a new password.', { max: 128 }),
    policies: structured(
      z.array(passwordPolicy),
      [],
      'Further demands on passwords, by profile, role or user.',
    ),
    resetLifetime: duration('1h', 'How long a password reset token lasts.', 1000),
    freeFailures: integer(
      5,
      'Wrong passwords for one username from one address before its logins slow down.',
    ),
    maxDelay: duration('5s', 'The longest that failures make a login wait.', 0),
    concurrency: integer(2, 'Passwords that a node hashes at once.', { max: 64 }),
    queue: integer(200, 'Passwords that may wait to be hashed; more are refused.'),
  },
  oidc: {
    providers: structured(
      z
        .array(oidcProvider)
        .refine((all) => new Set(all.map(({ name }) => name)).size === all.length, 'Two have the same name'),
      [],
      'OpenID Connect providers to log in with.',
    ),
  },
  basicAuth: {
    secret: optionalText("Turns on Basic Auth identities, and keys them; Kinto's `userid_hmac_secret`."),
    profileIds: list(
      ['default'],
      'The profiles of every Basic Auth identity.',
      z
        .string()
        .min(1)
        .refine((id) => id !== 'admin', 'Anyone can make up such an identity, so it cannot hold "admin"'),
    ),
  },
};
