// Coverage and sources, by day or by month. A cell is solid as far up as it was measured, and links to its period.

import { DAY_S, datesOf, seconds, series } from "./dates.js";
import { card, el, note } from "./dom.js";
import { amended } from "./route.js";
import { MJ, badge, doubted, estimated } from "./tiles.js";
import { grouped, inDoubt, kindOf, totals } from "./totals.js";
import { amount, between, date, number, percent, periodName, reasons, say, term, when } from "./words.js";

const A_SUNDAY_S = 3 * DAY_S;

function cell(period, kind, coverage, description, content) {
  const attributes = { id: `cell-${period}`, href: amended({ at: period }), title: description, "aria-label": description };
  const node = el(`a.cell.${kind}`, { ...attributes, tabindex: -1 }, content);
  node.style.setProperty("--coverage", `${100 * (coverage ?? 0)}%`);
  return node;
}

function dayCell(day, large) {
  const kind = kindOf(day);
  const value = (text) => doubted(estimated(text, kind === "filled"), inDoubt(day));
  const description = [
    `${date(day.date)}: ${value(amount(day.global_mj_m2, 2, MJ))}`,
    !day.final && say("label.so_far"),
    term("source", day.global_source),
    inDoubt(day) && `${say("kind.doubtful")}: ${reasons(day.doubts)}`,
    day.global_low_mj_m2 != null && `${say("label.bounds")} ${between(day.global_low_mj_m2, day.global_high_mj_m2, 2)}`,
    `${say("tile.coverage")} ${percent(day.coverage)}`,
  ];
  return cell(day.date, inDoubt(day) ? `${kind}.doubtful` : kind, kind === "measured" && day.final ? 1 : day.coverage, description.filter(Boolean).join("; "), [
    el("span", {}, String(Number(day.date.slice(8)))),
    large && el("b", {}, value(number(day.global_mj_m2, 1))),
    large && el("small", {}, day.final ? kind !== "measured" && term("source", day.global_source) : say("label.so_far")),
  ]);
}

function monthGrid(month, days, large) {
  const { from, to } = datesOf(month);
  const byDate = new Map(days.map((day) => [day.date, day]));
  const week = Array.from({ length: 7 }, (_, day) => when(A_SUNDAY_S + day * DAY_S, large ? "weekday" : "initial"));
  return el(`div.month${large ? ".large" : ""}`, {},
    week.map((name) => el("span.heading", { "aria-hidden": "true" }, name)),
    Array.from({ length: new Date(from).getUTCDay() }, () => el("span")),
    series(from, to).map((each) =>
      byDate.has(each) ? dayCell(byDate.get(each), large) : el("span.cell.outside", {}, String(Number(each.slice(8))))));
}

function monthCell(month, days) {
  if (!days) return el("span.cell.outside");
  const found = totals(days);
  const counts = Object.entries(found.days).filter(([, n]) => n);
  const told = found.doubtful ? [...counts, ["doubtful", found.doubtful]] : counts;
  const description = `${periodName(month)}: ${told.map(([kind, n]) => say(`days.${kind}`, { n })).join(", ")}`;
  const kind = counts.at(-1)[0] + (found.doubtful ? ".doubtful" : ""); // the worst
  return cell(month, kind, found.coverage, description, el("span", {}, number(Math.floor(found.coverage * 100 + 0.05))));
}

/** One stop for the Tab key; the arrows move within it. */
function calendar(content, perRow, days, explanation) {
  const keydown = (event) => {
    const step = { ArrowLeft: -1, ArrowRight: 1, ArrowUp: -perRow, ArrowDown: perRow }[event.key];
    const index = cells.indexOf(event.target);
    if (!step || event.altKey || index < 0) return;
    event.preventDefault();
    cells[index + step]?.focus();
  };
  const focusin = ({ target }) => cells.includes(target) && cells.forEach((each) => (each.tabIndex = each === target ? 0 : -1));
  const grid = el("div.calendar", { keydown, focusin }, content);
  const cells = [...grid.querySelectorAll("a.cell")];
  cells[0].tabIndex = 0;
  const sources = new Map();
  for (const { global_source: source } of days) sources.set(source, (sources.get(source) ?? 0) + 1);
  const keys = [...sources].sort((a, b) => b[1] - a[1]).map(([source, n]) => {
    const kind = kindOf({ global_source: source });
    const name = kind === "filled" ? say("label.filled_from", { source: term("source", source) }) : say(`kind.${kind}`);
    return el("li", {}, badge(kind, `${name} (${say("days.count", { n })})`));
  });
  const n = days.filter(inDoubt).length;
  if (n) keys.push(el("li", {}, badge("doubtful", `${say("kind.doubtful")} (${say("days.count", { n })})`)));
  return card(say("calendar.title"), el("ul.legend", {}, keys), grid, note(explanation));
}

export const monthCalendar = (month, days) => calendar(monthGrid(month, days, true), 7, days, say("calendar.days"));

export function yearCalendar(days) {
  const months = [...grouped(days, 7)].map(([month, its]) =>
    el("div", {}, el("h4", {}, periodName(month)), monthGrid(month, its, false)));
  return calendar(el("div.months", {}, months), 7, days, say("calendar.days"));
}

export function yearsCalendar(days) {
  const months = grouped(days, 7);
  const monthsOf = (year) => series(`${year}-01`, `${year}-12`);
  const years = [...grouped(days, 4).keys()];
  const grid = el("div.years", {},
    el("span"),
    monthsOf(years[0]).map((month) => el("span.heading", {}, when(seconds(month), "monthName").slice(0, 3))),
    years.map((year) => [el("span.heading", {}, year), monthsOf(year).map((month) => monthCell(month, months.get(month)))]));
  return calendar(grid, 12, days, say("calendar.months"));
}
