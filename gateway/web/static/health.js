// The strip above every view: is the station well, and how old is what the page shows.

import { HOUR_S } from "./dates.js";
import { byId, el } from "./dom.js";
import { sign } from "./logbook.js";
import { linkTo } from "./route.js";
import { duration, moment, say, term } from "./words.js";

const MILD = ["no_records", "broker", "backup", "clock"];
const OF_SENSORS = ["drift", "finding", "sensor"];

/** A screen reader announces every change to the verdict, so it is left alone while it stands. */
function announce(tone, title, lines) {
  const verdict = el("div", {}, sign(tone), el("b", {}, title), lines);
  byId("health").className = tone;
  if (verdict.textContent !== byId("verdict").textContent) byId("verdict").replaceChildren(verdict);
}

export function showHealth({ problems, last_record, record_age_s }) {
  const tone = !problems.length ? "good" : problems.every((code) => MILD.includes(code)) ? "warn" : "bad";
  const lines = problems.map((code) => el("a", { href: linkTo(OF_SENSORS.includes(code) ? "sensors" : "station") }, term("problem", code)));
  announce(tone, say(problems.length ? "health.attention" : "health.good"), lines);
  // In a catch-up, or with a wrong clock, a record that has just come can bear any date.
  const byItsStamp = Math.abs((Date.now() - Date.parse(last_record)) / 1000 - record_age_s) < HOUR_S;
  const age = say(byItsStamp ? "health.ago" : "health.received", { time: duration(record_age_s) });
  byId("age").textContent = last_record ? `${say("station.last_record")}: ${moment(last_record)} (${age})` : "";
}

export function showUnreachable(silent_s) {
  announce("bad", say("health.unreachable"), el("span", {}, say("health.retrying")));
  byId("age").textContent = say("health.silent", { time: duration(silent_s) });
}
