// Events and the operator's marks, newest first.

import { get } from "./api.js";
import { DAY_S, seconds, shifted } from "./dates.js";
import { card, el, note } from "./dom.js";
import { action, today, undoButton } from "./forms.js";
import { amount, date, moment, say, term } from "./words.js";

export const OF_A_SENSOR = /^(drift|sensor|offset$|shade$|tilt$|clock$|disagreement$|bias$)/;
const MILD = /^(drift_watch|conflict|clock_error|file_unread|logger_changed|backup_\w+)$/;
const SIGNS = { bad: "!", warn: "?", good: "✓", plain: "▼", past: "–" };
const FEWEST_DAYS = 4; // on which an alarm can rest

export const sign = (tone) => el(`span.sign.${tone}`, { "aria-hidden": "true" }, SIGNS[tone]);
export const getEvents = () => get("api/events", { lang: say("locale.code") });
const dated = (time) => (/[T ](00:00:0|23:59:59)|^.{10}$/.test(time) ? date(time) : moment(time));

function entry(tone, title, time, lines, more) {
  return el(`li.${tone}`, {}, sign(tone), el("div.entry", {},
    el("b", {}, title), " ", el("span.time", {}, time), lines.filter(Boolean).map((line) => el("span.line", {}, line)), more));
}

/** On a drift alarm: the button, or when the cleaning will have been judged. That takes about as long as the alarm did. */
function cleaning(event, status, marks) {
  const channel = event.suspect === "unknown" ? event.channel : event.suspect;
  const done = marks.findLast((mark) =>
    !mark.undone && mark.kind === "cleaned" && [channel, `plane ${channel}`].includes(mark.channel) && mark.first >= event.time.slice(0, 10));
  if (!done) {
    const content = { kind: "cleaned", channel, first: today(status) };
    return event.standing && status.forms && channel !== "components" && action(`cleaned-${event.channel}`, say("events.cleaned_it"), "api/marks", content);
  }
  const days = Math.max(FEWEST_DAYS, Math.round((seconds(event.time) - seconds(event.onset)) / DAY_S) + 1);
  const by = shifted(done.first.slice(0, 10), days);
  return by >= status.day.date && [
    el("span.line.judged", {}, say("events.judged", { day: date(done.first), by: date(by) })),
    done.can_undo && undoButton(`uncleaned-${event.channel}`, done.number),
  ];
}

/** Faults that stand come first. */
export function eventList(title, events, status, marks, ...more) {
  const entries = [...events].reverse().sort((a, b) => !a.standing - !b.standing).map((event) => {
    const tone = event.standing == null ? "good" : !event.standing ? "past" : MILD.test(event.kind) ? "warn" : "bad";
    const heading = [event.title, tone === "past" && el("small", {}, ` (${say("events.over")})`)];
    // Once a cleaning has reset the alarm, it is still worth saying until when it may come back.
    const isLatest = event.kind === "drift" && event === events.findLast((each) => each.kind === "drift" && each.channel === event.channel);
    return entry(tone, heading, dated(event.time), [event.text, event.remedy], isLatest && cleaning(event, status, marks));
  });
  return card(title, entries.length ? el("ul.log.events", {}, entries) : note(say("events.none")), more);
}

export function markList(marks) {
  const entries = marks.map((mark) => {
    const size = { sunshine: amount(mark.amount, 1, "h"), sensitivity: `× ${amount(mark.amount, 4, "")}`, clock: amount(mark.amount, 0, "s", true) }[mark.kind];
    const title = [term("mark", mark.kind), mark.channel && term("channel", mark.channel.replace(/^plane /, ""))].filter(Boolean).join(": ");
    const period = [...new Set([mark.first, mark.last].filter(Boolean).map(dated))].join(" – ");
    const lines = [mark.undone && say("marks.undone"), mark.kind === "bad" && !mark.last && say("marks.lasting"), size, mark.note];
    const heading = [mark.undone ? el("s", {}, title) : title, el("small", {}, ` #${mark.number}`)];
    return entry("plain", heading, period, lines, mark.can_undo && undoButton(`undo-${mark.number}`, mark.number));
  });
  return card(say("marks.title"), entries.length ? el("ul.log.marks", {}, entries.reverse()) : note(say("marks.none")));
}
