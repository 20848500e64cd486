// At a glance: the present reading, its day, the month that led to it, and the latest events.

import { get } from "./api.js";
import { dailyBars } from "./bars.js";
import { DAY_S, HOUR_S, dateOf, seconds, shifted } from "./dates.js";
import { dayView } from "./day.js";
import { el } from "./dom.js";
import { eventList, getEvents } from "./logbook.js";
import { linkTo } from "./route.js";
import { presentTile } from "./tiles.js";
import { dayRows } from "./totals.js";
import { periodName, say } from "./words.js";

const RECENT_DAYS = 30;
const RECENT_EVENTS = 4;

export async function now(status) {
  const to = status.day.date;
  const from = shifted(to, 1 - RECENT_DAYS);
  const [day, days, events, marks] = await Promise.all([dayView(status, to), dayRows({ from, to }), getEvents(), get("api/marks")]);
  const today = dateOf(Date.now() / 1000 + status.place.utc_offset * HOUR_S);
  const shown = events.filter((event, place) => event.standing || place >= events.length - RECENT_EVENTS);
  const all = events.length > shown.length && el("a", { id: "all-events", href: linkTo("station") }, say("events.all"));
  const [tiles, curve] = [day].flat();
  return [
    el("div.toolbar", {}, el("h2", {}, periodName(to), " ", el("small", {}, say(to === today ? "now.today" : "now.newest")))),
    status.now && presentTile(status),
    status.now ? [curve, tiles] : day,
    el("div.pair.wide", {},
      dailyBars(days, [seconds(from), seconds(to) + DAY_S], say("chart.recent", { n: RECENT_DAYS })),
      eventList(say("events.latest"), shown, status, marks, all)),
  ];
}
