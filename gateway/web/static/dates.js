// The station's wall clock, counted in seconds as if it were UTC, so that the browser's zone plays no part.
// A period is named by its ISO prefix: "2017", "2017-09" or "2017-09-29". A range is "2017-09-01..2017-10-15".

export const HOUR_S = 3600;
export const DAY_S = 86400;

/** Of a period's start, or of a time as written; its offset is dropped. */
export function seconds(text) {
  const written = text.slice(0, 19).replace(" ", "T");
  return Date.parse(`${written}${"0000-01-01T00:00:00".slice(written.length)}Z`) / 1000;
}

export const dateOf = (wall_s) => new Date(wall_s * 1000).toISOString().slice(0, 10);
export const scaleOf = (period) => ({ 4: "year", 7: "month", 10: "day", 22: "range" })[period.length] ?? "all";
export const isPeriod = (text) =>
  /^\d{4}(-\d\d){0,2}$/.test(text) && !Number.isNaN(seconds(text)) && dateOf(seconds(text)).startsWith(text);

export const isRange = (text) => /^.{10}\.\..{10}$/.test(text) && text.split("..").every(isPeriod) && text.slice(0, 10) <= text.slice(12);

export function shifted(period, steps) {
  const [year, month = 1, day = 1] = period.split("-").map(Number);
  const by = (scale) => (scaleOf(period) === scale ? steps : 0);
  return dateOf(Date.UTC(year + by("year"), month - 1 + by("month"), day + by("day")) / 1000).slice(0, period.length);
}

export const spanOf = (period) => [seconds(period.split("..")[0]), seconds(shifted(period.split("..").at(-1), 1))];
export const datesOf = (period) => ({ from: dateOf(spanOf(period)[0]), to: dateOf(spanOf(period)[1] - DAY_S) });

/** The periods from `first` to `last`, which are of one scale. */
export function series(first, last) {
  const found = [];
  for (let period = first; period <= last; period = shifted(period, 1)) found.push(period);
  return found;
}
