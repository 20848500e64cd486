// The record by day, month, year, any range or all years, and its download.

import { address, rows } from "./api.js";
import { dailyBars, monthlyBars } from "./bars.js";
import { monthCalendar, yearCalendar, yearsCalendar } from "./calendar.js";
import { datesOf, isPeriod, isRange, scaleOf, shifted, spanOf } from "./dates.js";
import { dayView } from "./day.js";
import { card, choice, el, note, table } from "./dom.js";
import { amend, amended } from "./route.js";
import { MJ, doubted, estimated, periodTiles } from "./tiles.js";
import { dayRows, withNormals } from "./totals.js";
import { NO_VALUE, between, number, periodName, say } from "./words.js";

const LENGTHS = { day: 10, month: 7, year: 4 };
const MOST_DAILY_BARS = 400;
const QUALITIES = ["good", "estimated", "doubtful", "missing"];
const TOTALS = [
  "global_mj_m2", "global_mean_mj_m2", "global_low_mj_m2", "global_high_mj_m2", "corrected_mj_m2", "quality", "final", "eto_mm", "rain_mm",
  ...QUALITIES.map((each) => `${each}_days`),
];

function toolbar(status, at, plane) {
  const [first, last] = [status.first_day, status.day.date];
  const scale = scaleOf(at);
  const anchor = scale === "all" ? last : [first, datesOf(at).to, last].sort()[1];
  const shown = scale === "all" ? { from: first, to: last } : datesOf(at);
  const scales = ["day", "month", "year", "range", "all"].map((each) => {
    const href = amended({ at: { all: "all", range: `${shown.from}..${shown.to}` }[each] ?? anchor.slice(0, LENGTHS[each]) });
    return el("a", { id: `scale-${each}`, href, "aria-current": each === scale && "true" }, say(`scale.${each}`));
  });
  const step = (steps, name, sign) => {
    const to = shifted(at, steps);
    const disabled = (steps < 0 ? to < first.slice(0, at.length) : to > last) && "";
    return el("button", { id: name, type: "button", "aria-label": say(`history.${name}`), disabled, click: () => amend({ at: to }) }, sign);
  };
  const change = ({ target }) => target.value && target.validity.valid && amend({ at: target.value });
  const end = (name) => {
    const changeEnd = ({ target }) => {
      // A year that is half typed is a date too.
      if (target.value >= "1900") amend({ at: Object.values({ ...shown, [name]: target.value }).sort().join("..") });
    };
    return el("label.choice", {}, say(`field.${name}`), el("input", { id: `range-${name}`, type: "date", value: shown[name], change: changeEnd }));
  };
  const planes = [["", say("history.horizontal")], ...status.planes.map((name) => [name, name])];
  return el("div.toolbar", {},
    el("h2", {}, periodName(at)),
    scale === "day" && el("input", { id: "date", type: "date", value: at, min: first, max: last, "aria-label": say("scale.day"), change }),
    scale === "range" && ["from", "to"].map(end),
    scale in LENGTHS && el("div.steps", {}, step(-1, "earlier", "‹"), step(1, "later", "›")),
    el("div.segments", {}, scales),
    planes.length > 1 && choice("plane", say("history.plane"), planes, plane, (name) => amend({ plane: name })));
}

/** The rows of `export`, for months or years. */
async function summary(scale, query) {
  const found = await rows(scale, query, TOTALS);
  const lines = found.map((row) => {
    const marked = (value, decimals) => doubted(estimated(number(value, decimals), row.estimated_days + row.missing_days), row.quality === "doubtful");
    return [
      el("a", { id: `row-${row[scale]}`, href: amended({ at: row[scale] }) }, periodName(row[scale]), !row.final && ` (${say("label.so_far")})`),
      marked(row.global_mj_m2, 1), row.global_low_mj_m2 < row.global_high_mj_m2 ? between(row.global_low_mj_m2, row.global_high_mj_m2, 1) : NO_VALUE,
      marked(row.global_mean_mj_m2, 2), ...QUALITIES.map((each) => String(row[`${each}_days`])),
      number(row.quality === "doubtful" ? row.corrected_mj_m2 : null, 1), number(row.eto_mm), number(row.rain_mm),
    ];
  });
  const headings = [`scale.${scale}`, "column.sum", "label.bounds", "column.mean", ...QUALITIES.map((each) => `column.${each}`), "label.corrected", "column.eto", "column.rain"];
  return card([say("history.totals"), " ", el("small", {}, MJ)], table(headings.map((key) => say(key)), lines), note(say("history.totals_note")));
}

function downloads(at, plane) {
  const dates = scaleOf(at) === "all" ? {} : datesOf(at);
  const link = (id, ending, query, label) => el("a.button", { id, href: address(`export.${ending}`, { ...dates, ...query }), download: "" }, label);
  const links = (ending, dialect) => ["day", "hour", "interval", "month", "year", ...(plane ? [] : ["raw"])].map((period) =>
    link([ending, period, dialect].filter(Boolean).join("-"), ending, { period, plane, dialect }, say(`download.${period}`)));
  const groups = { xlsx: links("xlsx"), plain: links("csv"), br: links("csv", "br") };
  if (!plane) groups.crops = [link("dssat", "wth", {}, "DSSAT"), link("apsim", "met", {}, "APSIM")];
  return card(say("download.title", { period: periodName(at) }),
    el("div.downloads", {}, Object.entries(groups).map(([name, its]) => {
      const label = say(`download.${name}`);
      return el("div", { role: "group", "aria-label": label }, note(label), its);
    })));
}

async function periodView(at, plane) {
  const scale = scaleOf(at);
  const query = { ...(scale === "all" ? {} : datesOf(at)), plane };
  const days = await withNormals(await dayRows(query), plane);
  if (!days.length) return note(say("history.nothing"));
  if (scale === "all" || days.length > MOST_DAILY_BARS) return [periodTiles(days), monthlyBars(days), yearsCalendar(days), await summary("year", query)];
  const span = scale === "range" ? spanOf(`${days[0].date}..${days.at(-1).date}`) : spanOf(at);
  const calendar = scale === "month" ? monthCalendar(at, days) : yearCalendar(days);
  return [periodTiles(days), dailyBars(days, span, say("chart.days")), calendar, await summary("month", query)];
}

export async function history(status, query) {
  const at = query.at === "all" || isPeriod(query.at ?? "") || isRange(query.at ?? "") ? query.at : status.day.date.slice(0, 7);
  const plane = status.planes.includes(query.plane) ? query.plane : "";
  const content = await (scaleOf(at) === "day" ? dayView(status, at, plane) : periodView(at, plane));
  return [toolbar(status, at, plane), content, downloads(at, plane)];
}
