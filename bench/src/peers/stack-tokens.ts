import { jwtVerify, SignJWT } from 'jose';

export type Claims = { sub: string; profileIds: string[] };

// The cheapest algorithm, with its key imported once.
const ALGORITHM = 'HS256';
const key = await crypto.subtle.importKey(
  'raw',
  Buffer.from('a key that signs only for this benchmark'),
  { name: 'HMAC', hash: 'SHA-256' },
  false,
  ['sign', 'verify'],
);

/** The profiles travel in the token, so the stack looks up no user and no session. */
export function signToken(claims: Claims): Promise<string> {
  return new SignJWT(claims).setProtectedHeader({ alg: ALGORITHM }).setExpirationTime('1h').sign(key);
}

export async function verifyToken(token: string): Promise<Claims> {
  return (await jwtVerify<Claims>(token, key, { algorithms: [ALGORITHM] })).payload;
}
