import { z } from 'zod';
import { parseDuration } from '../engine/duration.js';

export interface SettingOptions {
  /** In place of the name that follows from the key. */
  env?: string;
}

/** One setting: how it is checked, its default, and its line in the manual. */
export class Setting<Input, Value> {
  constructor(
    readonly schema: z.ZodType<Value, Input>,
    readonly fallback: Input,
    readonly description: string,
    /** Reads it from a flag or an environment variable. */
    readonly fromText: (text: string) => unknown,
    readonly options: SettingOptions = {},
  ) {}
}

export function text(
  fallback: string,
  description: string,
  options?: SettingOptions,
): Setting<string, string> {
  return new Setting(z.string().min(1), fallback, description, String, options);
}

export function optionalText(
  description: string,
  options?: SettingOptions,
): Setting<string | null, string | null> {
  return new Setting(z.string().min(1).nullable(), null, description, (given) => given || null, options);
}

export function choice<const Value extends string>(
  values: readonly [Value, ...Value[]],
  fallback: NoInfer<Value>,
  description: string,
): Setting<Value, Value> {
  return new Setting(z.enum(values) as z.ZodType<Value, Value>, fallback, description, String);
}

export function integer(
  fallback: number,
  description: string,
  {
    min = 1,
    max = Number.MAX_SAFE_INTEGER,
    ...options
  }: SettingOptions & { min?: number; max?: number } = {},
): Setting<number, number> {
  const fromText = (given: string): unknown => (/^-?\d+$/.test(given) ? Number(given) : given);
  return new Setting(z.int().min(min).max(max), fallback, description, fromText, options);
}

export function toggle(fallback: boolean, description: string): Setting<boolean, boolean> {
  return new Setting(
    z.boolean(),
    fallback,
    description,
    (given) => z.stringbool().safeParse(given).data ?? given,
  );
}

export function list(
  fallback: string[],
  description: string,
  item: z.ZodType<string, string> = z.string().min(1),
): Setting<string[], string[]> {
  const fromText = (given: string): string[] => given.split(',').flatMap((part) => part.trim() || []);
  return new Setting(z.array(item), fallback, description, fromText);
}

/** Written as `30s` or `4h`, and read as milliseconds. */
export function durationSchema(min = 1): z.ZodType<number, string | number> {
  return z
    .union([z.string(), z.number()], 'Expected a duration such as 30s or 4h')
    .transform((given, context) => {
      const value = parseDuration(given);
      if (value !== undefined && value >= min) return value;
      context.addIssue(`Expected a duration such as 30s or 4h, of at least ${min} ms`);
      return z.NEVER;
    });
}

export function duration(fallback: string, description: string, min = 1): Setting<string | number, number> {
  return new Setting(durationSchema(min), fallback, description, String);
}

/** A structure; as a flag or a variable it is written as JSON. */
export function structured<Input, Value>(
  schema: z.ZodType<Value, Input>,
  fallback: NoInfer<Input>,
  description: string,
): Setting<Input, Value> {
  return new Setting(schema, fallback, description, (given) => JSON.parse(given));
}
