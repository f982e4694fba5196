import { z } from 'zod';
import { instantOf } from '../filter/dates.js';
import { isJsonObject, type Json } from '../json.js';

type TypeRule = { expected: string; accepts(value: Json): boolean };

const text: TypeRule = { expected: 'a string', accepts: (value) => typeof value === 'string' };
const number: TypeRule = { expected: 'a number', accepts: (value) => typeof value === 'number' };
const object: TypeRule = { expected: 'an object', accepts: isJsonObject };

function whole(least: number, most: number): TypeRule {
  return shaped(`a whole number from ${least} to ${most}`, z.int().min(least).max(most));
}

function shaped(expected: string, schema: z.ZodType): TypeRule {
  return { expected, accepts: (value) => schema.safeParse(value).success };
}

const latitude = z.number().min(-90).max(90);
const longitude = z.number().min(-180).max(180);
const pointInText = z
  .string()
  .regex(/^-?[\d.]+, ?-?[\d.]+$/)
  .transform((point): unknown => point.split(',').map(Number))
  .pipe(z.tuple([latitude, longitude]));

/** Elasticsearch's type names, and the JSON values that each takes. Nothing is coerced. */
export const FIELD_TYPES = {
  keyword: text,
  text,
  wildcard: text,
  binary: shaped('Base64 text', z.base64()),
  boolean: shaped('true or false', z.boolean()),
  byte: whole(-128, 127),
  short: whole(-32_768, 32_767),
  integer: whole(-(2 ** 31), 2 ** 31 - 1),
  long: whole(Number.MIN_SAFE_INTEGER, Number.MAX_SAFE_INTEGER),
  half_float: number,
  scaled_float: number,
  float: number,
  double: number,
  date: {
    expected: 'an ISO date, a {"$date": …} or whole milliseconds',
    accepts: (value: Json): boolean => Number.isSafeInteger(instantOf(value) ?? value),
  },
  ip: shaped('an IP address', z.union([z.ipv4(), z.ipv6()])),
  geo_point: shaped(
    'a point: {"lat": …, "lon": …}, [lon, lat] or "lat,lon"',
    z.union([z.strictObject({ lat: latitude, lon: longitude }), z.tuple([longitude, latitude]), pointInText]),
  ),
  geo_shape: shaped('a GeoJSON object', z.object({ type: z.string() })),
  flattened: object,
  object,
  nested: object,
} satisfies Record<string, TypeRule>;

export type FieldType = keyof typeof FIELD_TYPES;

export function isFieldType(name: unknown): name is FieldType {
  return typeof name === 'string' && Object.hasOwn(FIELD_TYPES, name);
}

export function holdsFields(type: FieldType | undefined): boolean {
  return type === undefined || type === 'object' || type === 'nested';
}
