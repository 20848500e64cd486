// Energy by day or by month: the measured part solid, and the filled part hatched, with its bounds.

import { chart } from "./chart.js";
import { DAY_S, seconds, spanOf } from "./dates.js";
import { MJ, doubted, estimated } from "./tiles.js";
import { grouped, inDoubt, kindOf, measuredPart, sum, totals } from "./totals.js";
import { amount, between, date, percent, periodName, reasons, say, term } from "./words.js";

/** `bars` have from, to, global, measured, low, high, doubtful and corrected. */
function layers(bars, boundsLabel) {
  const some = (wanted, point) => bars.filter(wanted).map((bar) => ({ from: bar.from, to: bar.to, ...point(bar) }));
  const solid = (bar) => ({ low: 0, high: bar.measured });
  return [
    { shape: "spans", ink: "alarm", label: say("kind.doubtful"), points: bars.map(({ from, to, doubtful }) => (doubtful ? { from, to } : null)) },
    { shape: "bars", ink: "measured", label: say("kind.measured"), points: some((bar) => bar.global && bar.measured, solid) },
    { shape: "bars", ink: "filled", label: say("kind.filled"), points: some((bar) => bar.global > bar.measured, (bar) => ({ low: bar.measured, high: bar.global })) },
    { shape: "whiskers", ink: "ink", label: boundsLabel, points: some((bar) => bar.low != null, ({ low, high }) => ({ low, high })) },
    { shape: "dots", ink: "doubt", label: say("label.corrected"), points: some((bar) => bar.corrected != null, (bar) => ({ y: bar.corrected })) },
    { shape: "spans", ink: "incomplete", label: say("kind.missing"), points: bars.map(({ from, to, global, final }) => (global == null && final ? { from, to } : null)) },
  ];
}

const normal = (bars) =>
  ({ shape: "line", ink: "ink", label: say("layer.normal"), points: bars.map(({ from, to, normal: y }) => (y == null ? null : { from, to, y })) });

export function dailyBars(days, span, title) {
  const bars = days.map((day) => ({
    ...day, from: seconds(day.date), to: seconds(day.date) + DAY_S,
    global: day.global_mj_m2, measured: measuredPart(day), low: day.global_low_mj_m2, high: day.global_high_mj_m2,
    doubtful: inDoubt(day), corrected: inDoubt(day) ? day.corrected_mj_m2 : null,
  }));
  const top = bars.map(({ from, to, final, extraterrestrial_mj_m2: y }) => (final && y != null ? { from, to, y } : null));
  return chart({
    id: "days", title, unit: MJ, span, rows: bars,
    layers: [...layers(bars, say("label.bounds")), { shape: "line", ink: "top", label: say("layer.top"), points: top }, normal(bars)],
    columns: [
      [say("scale.day"), (bar) => date(bar.date) + (bar.final ? "" : ` (${say("label.so_far")})`)],
      [say("column.global"), (bar) => doubted(estimated(amount(bar.global, 2, MJ), kindOf(bar) === "filled"), bar.doubtful)],
      [say("column.source"), (bar) => term("source", bar.global_source)],
      [say("label.bounds"), (bar) => between(bar.low, bar.high, 2)],
      [say("layer.normal"), (bar) => amount(bar.normal, 2, MJ)],
      [say("tile.coverage"), (bar) => percent(bar.coverage)],
      [say("tile.sunshine"), (bar) => estimated(amount(bar.sunshine_h, 1, "h"), bar.sunshine_source === "inferred")],
      [say("column.doubts"), (bar) => reasons(bar.doubts)],
      [say("label.corrected"), (bar) => amount(bar.corrected, 2, MJ)],
    ],
  });
}

function meanNormal(days) {
  const known = days.filter((day) => day.normal != null);
  return known.length ? sum(known, (day) => day.normal) / known.length : null;
}

export function monthlyBars(days) {
  const bars = [...grouped(days, 7)].map(([month, its]) => {
    const [from, to] = spanOf(month);
    const found = totals(its);
    return { month, from, to, final: its[0].final, days: found.days, doubtful: found.doubtful, ...found.mean, normal: meanNormal(its) };
  });
  return chart({
    id: "months", title: say("chart.months"), unit: MJ, span: [bars[0].from, bars.at(-1).to], rows: bars,
    layers: [...layers(bars, say("label.summed_bounds")), normal(bars)],
    columns: [
      [say("scale.month"), (bar) => periodName(bar.month)],
      [say("column.mean"), (bar) => doubted(estimated(amount(bar.global, 2, MJ), bar.days.filled), bar.doubtful)],
      [say("label.summed_bounds"), (bar) => between(bar.low, bar.high, 2)],
      ...["measured", "filled", "missing"].map((kind) => [say(`column.${kind}`), (bar) => String(bar.days[kind])]),
      [say("column.doubtful"), (bar) => String(bar.doubtful)],
      [say("label.corrected"), (bar) => amount(bar.corrected, 2, MJ)],
    ],
  });
}
