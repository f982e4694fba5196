import { isJsonObject, type Json, own } from '../json.js';

const MONTH_AND_DAY = '(0[1-9]|1[0-2])-(0[1-9]|1[0-9]|2[0-8])|(0[13-9]|1[0-2])-(29|30)|(0[13578]|1[02])-31';
const LEAP_YEAR = '[0-9]{2}(0[48]|[2468][048]|[13579][26])|([02468][048]|[13579][26])00';
const TIME = 'T([01][0-9]|2[0-3]):[0-5][0-9]:[0-5][0-9]([.][0-9]+)?(Z|[+-](0[0-9]|1[0-4]):[0-5][0-9])';

/** A real day from the year 1000 on, alone or with a time and a zone. PostgreSQL reads this pattern too. */
export const ISO_DATE = `^(?!0)([0-9]{4}-(${MONTH_AND_DAY})|(${LEAP_YEAR})-02-29)(${TIME})?$`;
const isoDate = new RegExp(ISO_DATE);

/** The milliseconds since 1970 of an ISO date or a `{"$date": …}`. A bare number is no date. */
export function instantOf(value: Json | undefined): number | undefined {
  const inner = isJsonObject(value) ? own(value, '$date') : value;
  if (typeof inner === 'number') return inner === value ? undefined : inner;
  if (typeof inner !== 'string' || !isoDate.test(inner)) return undefined;
  return Date.parse(inner.replace(/(\.\d{3})\d+/, '$1'));
}
