// The record by day, month, year or all years, and its download.

import { address } from "./api.js";
import { dailyBars, monthlyBars } from "./bars.js";
import { monthCalendar, yearCalendar, yearsCalendar } from "./calendar.js";
import { datesOf, isPeriod, scaleOf, shifted, spanOf } from "./dates.js";
import { dayView } from "./day.js";
import { card, choice, el, note, table } from "./dom.js";
import { amend, amended } from "./route.js";
import { MJ, doubted, estimated, periodTiles } from "./tiles.js";
import { dayRows, grouped, totals } from "./totals.js";
import { between, number, periodName, say } from "./words.js";

const LENGTHS = { day: 10, month: 7, year: 4 };

function toolbar(status, at, plane) {
  const [first, last] = [status.first_day, status.day.date];
  const scale = scaleOf(at);
  const anchor = scale === "all" ? last : [first, datesOf(at).to, last].sort()[1];
  const scales = ["day", "month", "year", "all"].map((each) => {
    const href = amended({ at: each === "all" ? each : anchor.slice(0, LENGTHS[each]) });
    return el("a", { id: `scale-${each}`, href, "aria-current": each === scale && "true" }, say(`scale.${each}`));
  });
  const step = (steps, name, sign) => {
    const to = shifted(at, steps);
    const disabled = (steps < 0 ? to < first.slice(0, at.length) : to > last) && "";
    return el("button", { id: name, type: "button", "aria-label": say(`history.${name}`), disabled, click: () => amend({ at: to }) }, sign);
  };
  const change = ({ target }) => target.value && target.validity.valid && amend({ at: target.value });
  const planes = [["", say("history.horizontal")], ...status.planes.map((name) => [name, name])];
  return el("div.toolbar", {},
    el("h2", {}, periodName(at)),
    scale === "day" && el("input", { id: "date", type: "date", value: at, min: first, max: last, "aria-label": say("scale.day"), change }),
    scale !== "all" && el("div.steps", {}, step(-1, "earlier", "‹"), step(1, "later", "›")),
    el("div.segments", {}, scales),
    planes.length > 1 && choice("plane", say("history.plane"), planes, plane, (name) => amend({ plane: name })));
}

function summary(days, scale) {
  const lines = [...grouped(days, LENGTHS[scale])].map(([period, its]) => {
    const { sum, mean, days: counts, doubtful } = totals(its);
    return [
      el("a", { id: `row-${period}`, href: amended({ at: period }) }, periodName(period)),
      doubted(estimated(number(sum.global, 1), counts.filled), doubtful), between(sum.low, sum.high, 1),
      doubted(estimated(number(mean.global, 2), counts.filled), doubtful), ...Object.values(counts).map(String),
      String(doubtful), number(sum.corrected, 1),
    ];
  });
  const headings = [`scale.${scale}`, "column.sum", "label.summed_bounds", "column.mean", "column.measured", "column.filled", "column.missing", "column.doubtful", "label.corrected"];
  return card([say("history.totals"), " ", el("small", {}, MJ)], table(headings.map((key) => say(key)), lines), note(say("history.totals_note")));
}

function downloads(at, plane) {
  const dates = scaleOf(at) === "all" ? {} : datesOf(at);
  const links = (dialect) => ["day", "hour", "interval"].map((period) => {
    const href = address("export.csv", { period, ...dates, plane, dialect });
    return el("a.button", { id: `csv-${period}${dialect && `-${dialect}`}`, href, download: "" }, say(`download.${period}`));
  });
  return card(say("download.title", { period: periodName(at) }),
    el("div.downloads", {}, ["", "br"].map((dialect) => {
      const label = say(`download.${dialect || "plain"}`);
      return el("div", { role: "group", "aria-label": label }, note(label), links(dialect));
    })));
}

async function periodView(at, plane) {
  const scale = scaleOf(at);
  const days = await dayRows({ ...(scale === "all" ? {} : datesOf(at)), plane });
  if (!days.length) return note(say("history.nothing"));
  if (scale === "all") return [periodTiles(days), monthlyBars(days), yearsCalendar(days), summary(days, "year")];
  const bars = dailyBars(days, spanOf(at), say("chart.days"));
  return [periodTiles(days), bars, scale === "month" ? monthCalendar(at, days) : [yearCalendar(days), summary(days, "month")]];
}

export async function history(status, query) {
  const at = query.at === "all" || isPeriod(query.at ?? "") ? query.at : status.day.date.slice(0, 7);
  const plane = status.planes.includes(query.plane) ? query.plane : "";
  const content = await (scaleOf(at) === "day" ? dayView(status, at, plane) : periodView(at, plane));
  return [toolbar(status, at, plane), content, downloads(at, plane)];
}
