import ms, { type StringValue } from 'ms';

/** Milliseconds of a text such as `30s` or `4h`; a bare number is milliseconds. Undefined if it is neither. */
export function parseDuration(text: string | number): number | undefined {
  if (text === '') return undefined;
  const duration: number | undefined = typeof text === 'number' ? text : ms(text as StringValue);
  return Number.isFinite(duration) ? Math.round(duration) : undefined;
}
