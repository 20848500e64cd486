// The machinery: logger, clock and backlog, the calibration in force, and every event.

import { get } from "./api.js";
import { card, el, facts, note } from "./dom.js";
import { eventList, getEvents } from "./logbook.js";
import { MJ } from "./tiles.js";
import { amount, date, duration, formula, knows, moment, number, say, term } from "./words.js";

function clock(error_s) {
  if (error_s == null) return say("station.clock_unknown");
  return Math.abs(error_s) < 1 ? say("station.clock_right") : say(error_s > 0 ? "station.ahead" : "station.behind", { time: duration(error_s) });
}

/** In the reader's language. The station's own English, which names the cause, is folded away under it. */
function state(group, text) {
  if (!text || knows(`${group}.${text}`)) return text && say(`${group}.${text}`);
  const known = text.match(/^(can't be written|kept in|failed|connected, but)/)?.[0] ?? "failed";
  const id = `state-${text.replace(/\W/g, "")}`;
  return el("details", { id }, el("summary", {}, say(`${group}.${known}`)), el("small", { lang: "en" }, text.replaceAll("`", "")));
}

function links(status) {
  return card(say("station.links"), facts([
    [say("station.logger"), state("link", status.logger)],
    [say("station.other_loggers"), state("link", status.other_loggers)],
    [say("station.clock"), clock(status.clock_error_s)],
    [say("station.last_record"), status.last_record && moment(status.last_record)],
    [say("station.first_day"), status.first_day && date(status.first_day)],
    [say("station.battery"), status.day?.battery_v != null && amount(status.day.battery_v, 1, "V")],
    [say("station.broker"), state("link", status.broker)],
    [say("station.backlog"), number(status.backlog)],
    [say("station.to_derive"), status.days_to_derive && number(status.days_to_derive)],
    [say("station.disk"), state("disk", status.disk)],
    [say("station.alerts"), state("alerts", status.alerts)],
    [say("station.backup"), state("backup", status.backup)],
  ]));
}

const equation = (text) => el("pre", {}, formula(text).replace(/^(hour|day)\b/gm, (period) => say(`calibration.${period}`)));
const detail = (text) =>
  el("details", { id: "fill" }, el("summary.note", { id: "fill-summary" }, say("calibration.detail")), el("pre", { lang: "en" }, text));

function part([key, found]) {
  const [kind, plane] = key.split(/ (.*)/);
  const origin = found.first_date ? say("calibration.fitted", { first: date(found.first_date), last: date(found.last_date) }) : say("calibration.preset");
  return [
    el("h4", {}, [term("part", kind), plane].filter(Boolean).join(": "), " ", el("small", {}, found.name)),
    found.equation && (kind === "fill" ? detail(found.equation) : equation(found.equation)),
    note(origin, found.rmse != null && ` RMSE ${amount(found.rmse, 2, MJ)}.`),
  ];
}

export async function station(status) {
  const [calibration, events, marks] = await Promise.all([get("api/calibration"), getEvents(), get("api/marks")]);
  return [
    el("div.toolbar", {}, el("h2", {}, say("view.station"))),
    el("div.pair", {},
      links(status),
      card([say("calibration.title"), " ", el("small", {}, calibration.name)], Object.entries(calibration.parts).map(part), note(say("calibration.symbols")))),
    eventList(say("events.title"), events, status, marks),
  ];
}

export function emptyStation(status) {
  const steps = ["logger", "doctor", "import"].map((step) =>
    el("li", {}, say(`empty.${step}`), " ", el("code", {}, say(`empty.${step}_command`))));
  return el("div.pair", { id: "empty" }, card(say("empty.title"), el("p", {}, say("empty.about")), el("ol", {}, steps)), links(status));
}
