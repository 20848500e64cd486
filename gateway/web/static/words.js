// Words, numbers and dates in the reader's language.

import { get } from "./api.js";
import { scaleOf, seconds } from "./dates.js";

export const NO_VALUE = "–";
const FORMS = {
  clock: { hour: "2-digit", minute: "2-digit", hourCycle: "h23" },
  date: { day: "numeric", month: "short", year: "numeric" },
  dayOfMonth: { day: "numeric", month: "short" },
  weekday: { weekday: "short" },
  initial: { weekday: "narrow" },
  monthName: { month: "short" },
  day: { dateStyle: "full" },
  month: { month: "long", year: "numeric" },
  year: { year: "numeric" },
};
let words = {};
let formats = {};

export function preferredLanguage() {
  const wishes = [new URLSearchParams(location.search).get("lang"), ...navigator.languages];
  return wishes.map((tag) => tag?.slice(0, 2).toLowerCase()).find((code) => ["en", "pt"].includes(code)) ?? "en";
}

export async function speak(code) {
  words = await get(`static/words/${code}.json`);
  formats = {};
  document.documentElement.lang = say("locale.tag");
}

export const knows = (key) => Object.hasOwn(words, key);

/** With `n` = 1, KEY_one serves if there is one. */
export function say(key, values = {}) {
  const sentence = (values.n === 1 && words[`${key}_one`]) || words[key];
  return sentence.replace(/\{(\w+)\}/g, (_, name) => values[name]);
}

/** The word for one of the station's codes, or the code itself: a plane's name, say. */
export const term = (group, code) => (knows(`${group}.${code}`) ? say(`${group}.${code}`) : (code ?? NO_VALUE));

/** The words for a row's `doubts`. */
export const reasons = (doubts) => (doubts ? doubts.split("|").map((each) => term("doubt", each)).join(", ") : NO_VALUE);

/** Thousands are set off by a narrow space, which no reader takes for a decimal mark. */
export function number(value, decimals = 0, signed = false) {
  if (!Number.isFinite(value)) return NO_VALUE;
  const [whole, fraction] = Math.abs(value).toFixed(decimals).split(".");
  const sign = !Number(whole + (fraction ?? "")) ? "" : value < 0 ? "−" : signed ? "+" : "";
  return sign + whole.replace(/\B(?=(\d{3})+$)/g, "\u202f") + (fraction ? say("locale.decimal") + fraction : "");
}

export const amount = (value, decimals, unit, signed) =>
  Number.isFinite(value) ? `${number(value, decimals, signed)}\u00a0${unit}` : NO_VALUE;
export const percent = (share, decimals = 0) => amount(share == null ? null : share * 100, decimals, "%");
export const between = (low, high, decimals) =>
  low == null ? NO_VALUE : say("label.between", { low: number(low, decimals), high: number(high, decimals) });

export function when(wall_s, form) {
  formats[form] ??= new Intl.DateTimeFormat(say("locale.tag"), { ...FORMS[form], timeZone: "UTC" });
  const text = formats[form].format(wall_s * 1000);
  return FORMS[form].month === "short" ? text.replaceAll(" de ", " ").replace(".", "") : text;
}

export const date = (text) => when(seconds(text), "date");
export const moment = (text) => `${date(text)}, ${when(seconds(text), "clock")}`;

export function periodName(period) {
  if (scaleOf(period) === "range") return period.split("..").map(date).join(" – ");
  const name = scaleOf(period) === "all" ? say("scale.all") : when(seconds(period), scaleOf(period));
  return name[0].toUpperCase() + name.slice(1);
}

export function duration(length_s) {
  const units = [["year", 31557600], ["day", 86400], ["hour", 3600], ["minute", 60]];
  const [unit, unit_s] = units.find(([, each_s]) => Math.abs(length_s) >= 2 * each_s) ?? ["second", 1];
  const form = { style: "unit", unit, unitDisplay: "long" };
  return Math.floor(Math.abs(length_s) / unit_s).toLocaleString(say("locale.tag"), form);
}

/** Mathematics written with decimal points, in the local notation. */
export const formula = (text) =>
  text
    .replaceAll(", ", say("locale.separator"))
    .replaceAll("sin(", `${say("locale.sine")}(`)
    .replace(/(\d)\.(?=\d)/g, `$1${say("locale.decimal")}`);
