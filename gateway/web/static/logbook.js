// Events and the operator's marks, newest first. The station's own English is kept as the detail.

import { card, el, note } from "./dom.js";
import { amount, date, moment, say, term } from "./words.js";

export const OF_A_SENSOR = /^(drift|sensor|offset$|shade$|tilt$|clock$|disagreement$|bias$)/;
const GRAVE = /^(drift|offset|shade|tilt|clock|disagreement|bias|sensor_\w+|logger_silent|logger_stranger|records_lost|low_battery|refused|clock_jump|archive_restored|disk_fault)$/;
const GOOD = /^(drift_cleared|logger_back|calibration|clock_set)$/;
const SIGNS = { bad: "!", warn: "?", good: "✓", plain: "▼" };

export const sign = (tone) => el(`span.sign.${tone}`, { "aria-hidden": "true" }, SIGNS[tone]);
const dated = (time) => (/[T ](00:00:0|23:59:59)|^.{10}$/.test(time) ? date(time) : moment(time));

function entry(id, tone, title, time, lines, detail) {
  return el("li", {}, sign(tone), el("details", { id },
    el("summary", { id: `${id}-summary` }, el("b", {}, title), " ", el("span.time", {}, time), lines.filter(Boolean).map((line) => el("span.line", {}, line))),
    el("p.note", { lang: "en" }, detail)));
}

/** The size, the period and the remedy of a finding on the installation. */
function installation(event) {
  const units = { size_w_m2: "W/m²", size_min: "min", size_deg: "°", size_pct: "%" };
  const key = Object.keys(units).find((each) => each in event);
  const size = amount(event[key], 0, units[key], event.kind !== "disagreement");
  const period = say(event.end ? "events.from_to" : "events.since", { onset: date(event.onset), end: event.end && date(event.end) });
  return say(`finding.${event.kind}`, { size, period });
}

export function eventList(title, events, ...more) {
  const entries = events.map((event) => {
    const tone = GRAVE.test(event.kind) && !event.end ? "bad" : GOOD.test(event.kind) ? "good" : "warn";
    const finding = "end" in event ? installation(event) : event.onset && say("events.finding", {
      size: amount(event.size_pct, 0, "%", true), onset: date(event.onset),
      reference: term("channel", event.reference), suspect: term("channel", event.suspect),
    });
    const subject = event.calibration ?? (OF_A_SENSOR.test(event.kind) && term("channel", event.channel));
    const heading = [term("event", event.kind), subject].filter(Boolean).join(": ");
    return entry(`event-${event.kind}-${event.channel}-${event.time}`, tone, heading, dated(event.time), [finding], event.message);
  });
  return card(title, entries.length ? el("ul.log.events", {}, entries.reverse()) : note(say("events.none")), more);
}

export function markList(marks) {
  const entries = marks.map((mark) => {
    const size = { sunshine: amount(mark.amount, 1, "h"), sensitivity: `× ${amount(mark.amount, 4, "")}`, clock: amount(mark.amount, 0, "s", true) }[mark.kind];
    const title = [term("mark", mark.kind), mark.channel && term("channel", mark.channel)].filter(Boolean).join(": ");
    const period = [...new Set([mark.first, mark.last].filter(Boolean).map(dated))].join(" – ");
    const lines = [mark.undone && say("marks.undone"), size, mark.note];
    return entry(`mark-${mark.number}`, "plain", mark.undone ? el("s", {}, title) : title, period, lines, `#${mark.number}: ${mark.says}`);
  });
  return card(say("marks.title"), entries.length ? el("ul.log.marks", {}, entries.reverse()) : note(say("marks.none")));
}
