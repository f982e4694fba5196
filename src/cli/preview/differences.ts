import { isJsonObject, type Json, own, sameJson } from '../../engine/json.js';
import { formatPath, type Path } from '../../engine/report.js';

export interface Difference {
  sign: '+' | '-' | '~';
  text: string;
}

/** One line for each value that is added, removed or changed. The blank fields of a new or deleted thing are left out. */
export function differences(before: Json, after: Json): Difference[] {
  if (before !== null && after !== null) return compare(before, after, []);
  return compare(filledFields(before), filledFields(after), []);
}

function compare(before: Json | undefined, after: Json | undefined, path: Path): Difference[] {
  if (sameJson(before, after)) return [];
  const line = (sign: Difference['sign'], ...values: unknown[]): Difference => ({
    sign,
    text: `${formatPath(path)}: ${values.map((value) => JSON.stringify(value)).join(' -> ')}`,
  });
  const [was, is] = [before ?? {}, after ?? {}];
  let parts: Difference[] = [];
  if (isJsonObject(was) && isJsonObject(is)) {
    const keys = new Set([...Object.keys(was), ...Object.keys(is)]);
    parts = [...keys].flatMap((key) => compare(own(was, key), own(is, key), [...path, key]));
  } else if (Array.isArray(was) && Array.isArray(is)) {
    parts = [
      ...missingFrom(is, was).map((item) => line('-', item)),
      ...missingFrom(was, is).map((item) => line('+', item)),
    ];
  }
  if (parts.length > 0) return parts;
  if (before === undefined) return [line('+', after)];
  return [after === undefined ? line('-', before) : line('~', before, after)];
}

function filledFields(side: Json): Json {
  if (!isJsonObject(side)) return side ?? {};
  const isBlank = (value: Json): boolean => [null, '', false, [], {}].some((blank) => sameJson(blank, value));
  return Object.fromEntries(Object.entries(side).filter(([, value]) => !isBlank(value)));
}

function missingFrom(list: readonly Json[], items: readonly Json[]): Json[] {
  const held = new Set(list.map((item) => JSON.stringify(item)));
  return items.filter((item) => !held.has(JSON.stringify(item)));
}
