import { isJsonObject, type Json, own, sameJson } from '../../engine/json.js';

type Part = Json | undefined;

/** Both sets of changes to `base`. Where both changed one value, mine stands. */
export function mergeEdits(base: Part, mine: Part, theirs: Part): Part {
  if (sameJson(base, mine)) return theirs;
  if (sameJson(base, theirs)) return mine;
  if (Array.isArray(mine) && Array.isArray(theirs))
    return mergeLists(Array.isArray(base) ? base : [], mine, theirs);
  // An object that one side removed counts as emptied, so that what it held does not come back.
  const [was, ours, others] = [base ?? {}, mine ?? {}, theirs ?? {}];
  if (!isJsonObject(was) || !isJsonObject(ours) || !isJsonObject(others)) return mine;
  const entries = Object.keys({ ...others, ...ours }).flatMap((key): [string, Json][] => {
    const merged = mergeEdits(own(was, key), own(ours, key), own(others, key));
    return merged === undefined ? [] : [[key, merged]];
  });
  return entries.length || (mine && theirs) ? Object.fromEntries(entries) : undefined;
}

function mergeLists(base: Json[], mine: Json[], theirs: Json[]): Json[] {
  const has = (list: Json[], item: Json): boolean => list.some((other) => sameJson(other, item));
  // Two versions of one policy or branch would each grant what the other took away.
  const bothEditedOne = base.some((item) => isJsonObject(item) && !has(mine, item) && !has(theirs, item));
  return [
    ...mine.filter((item) => has(theirs, item) || !has(base, item)),
    ...theirs.filter((item) => !bothEditedOne && !has(base, item) && !has(mine, item)),
  ];
}
