// Can the sensors be trusted: each one's gain, and the pyranometer against the estimate from sunshine.

import { get, rows } from "./api.js";
import { chart } from "./chart.js";
import { DAY_S, seconds, shifted } from "./dates.js";
import { card, choice, el, facts, note } from "./dom.js";
import { OF_A_SENSOR, eventList, getEvents, markList, sign } from "./logbook.js";
import { pictures } from "./pictures.js";
import { amend, amended } from "./route.js";
import { MJ } from "./tiles.js";
import { inDoubt } from "./totals.js";
import { amount, between, date, number, say, term } from "./words.js";

const TONES = { alarm: "bad", watch: "warn", ok: "good", learning: "warn" };
const stateOf = (row) => (!row?.state || (row.state === "ok" && row.gain == null) ? "learning" : row.state);

function channelCards(status, chosen) {
  return el("div.channels", {}, status.drift_channels.map((channel) => {
    const row = status.drift[channel];
    const state = stateOf(row);
    const attributes = { id: `channel-${channel}`, href: amended({ channel }), "aria-current": channel === chosen && "true" };
    return el("a.tile", attributes,
      el("b", {}, term("channel", channel)),
      el("span", {}, sign(TONES[state]), term("state", state)),
      row?.gain != null && el("small", {}, `${say("column.gain")} ${number(row.gain, 3)} (${between(row.gain_low, row.gain_high, 3)})`));
  }));
}

function gainChart(channel, found, marks, span) {
  const title = say("chart.gain", { channel: term("channel", channel) });
  if (!found.some((row) => stateOf(row) !== "learning")) return card(title, note(say("chart.no_gain")));
  const days = found.map((row) => ({ ...row, from: seconds(row.date), to: seconds(row.date) + DAY_S, y: row.gain, low: row.gain_low, high: row.gain_high }));
  const only = (wanted) => days.map((day) => (wanted(day) ? day : null));
  const pins = marks.filter((mark) => !mark.undone && mark.first && [channel, `plane ${channel}`].includes(mark.channel))
    .map((mark) => ({ from: seconds(mark.first), to: seconds(mark.first), kind: mark.kind }))
    .filter((pin) => pin.from >= span[0] && pin.from <= span[1]);
  const marked = (day) => pins.filter((pin) => pin.from >= day.from && pin.from < day.to).map((pin) => term("mark", pin.kind)).join(", ");
  return chart({
    id: "gain", title, span, covers: [0.9, 1.1], rows: days, note: say("chart.gain_note"),
    layers: [
      { shape: "spans", ink: "watch", label: say("state.watch"), points: only((day) => day.state === "watch") },
      { shape: "spans", ink: "alarm", label: say("state.alarm"), points: only((day) => day.state === "alarm") },
      { shape: "line", ink: "clear", label: say("layer.healthy"), points: [{ from: span[0], to: span[1], y: 1 }] },
      { shape: "band", ink: "ink", label: say("layer.interval"), points: only((day) => day.low != null) },
      { shape: "line", ink: "ink", label: say("column.gain"), points: only((day) => day.y != null) },
      { shape: "pins", ink: "link", label: say("layer.mark"), points: pins },
    ],
    columns: [
      [say("scale.day"), (day) => date(day.date)],
      [say("column.gain"), (day) => number(day.y, 3)],
      [say("layer.interval"), (day) => between(day.low, day.high, 3)],
      [say("column.state"), (day) => term("state", stateOf(day))],
      [say("column.reference"), (day) => term("channel", day.reference)],
      [say("layer.mark"), marked],
    ],
  });
}

function angstromChart(days) {
  const alarmed = new Set(days.filter(inDoubt).map((day) => day.date));
  const pairs = days.filter((day) => day.final && day.global_source === "measured" && day.angstrom_mj_m2 != null)
    .map((day) => ({ date: day.date, from: day.global_mj_m2, to: day.global_mj_m2, y: day.angstrom_mj_m2 }))
    .sort((a, b) => a.from - b.from);
  if (!pairs.length) return card(say("chart.angstrom"), note(say("chart.no_angstrom")));
  const most = 1.05 * Math.max(1, ...pairs.map((pair) => Math.max(pair.from, pair.y)));
  return chart({
    id: "angstrom", title: say("chart.angstrom"), unit: MJ, across: `${say("kind.measured")} (${MJ})`, span: [0, most], rows: pairs,
    layers: [
      { shape: "line", ink: "clear", label: "1:1", points: [0, most].map((y) => ({ from: y, to: y, y })) },
      { shape: "dots", ink: "measured", label: say("layer.day"), points: pairs.filter((pair) => !alarmed.has(pair.date)) },
      { shape: "crosses", ink: "alarm", label: say("kind.doubtful"), points: pairs.filter((pair) => alarmed.has(pair.date)) },
    ],
    columns: [
      [say("scale.day"), (pair) => date(pair.date)],
      [say("kind.measured"), (pair) => amount(pair.from, 2, MJ)],
      ["Angström", (pair) => amount(pair.y, 2, MJ)],
    ],
  });
}

function validation({ drift: { global: scores }, calibration }) {
  if (!scores?.n) return card(say("scores.title"), note(say("scores.none")));
  const error = (name, signed) => `${amount(scores[name], 2, MJ, signed)} (${amount(scores[`${name}_pct`], 1, "%", signed)})`;
  return card(say("scores.title"),
    facts([
      [say("scores.n"), number(scores.n)], [say("scores.mbe"), error("mbe", true)], [say("scores.rmse"), error("rmse")],
      [say("scores.d"), number(scores.d, 3)], [say("calibration.title"), calibration],
    ]),
    note(say("scores.note")));
}

export async function sensors(status, query) {
  const channel = status.drift_channels.includes(query.channel) ? query.channel : (status.drift_channels[0] ?? "global");
  const range = query.range === "all" ? "all" : "";
  const to = status.day.date;
  const from = range ? status.first_day : [status.first_day, shifted(to, -365)].sort()[1];
  const [gains, days, marks, events, clearness] = await Promise.all([
    rows("drift", { from, to, channel }, ["gain", "gain_low", "gain_high", "state", "reference"]),
    rows("day", { from, to }, ["global_mj_m2", "global_source", "angstrom_mj_m2", "final", "quality"]),
    get("api/marks"),
    getEvents(),
    get("api/clearness", { from, to }),
  ]);
  const ranges = [["", say("sensors.year")], ["all", say("scale.all")]];
  return [
    el("div.toolbar", {}, el("h2", {}, say("sensors.title")), choice("range", say("sensors.range"), ranges, range, (value) => amend({ range: value }))),
    channelCards(status, channel),
    el("div.pair", {}, eventList(say("events.alarms"), events.filter((event) => OF_A_SENSOR.test(event.kind)), status, marks), markList(marks)),
    gainChart(channel, gains, marks, [seconds(from), seconds(to) + DAY_S]),
    pictures(clearness),
    el("div.pair.wide", {}, angstromChart(days), validation(status)),
  ];
}
