// Asks the station how it is, and draws the view again whenever there is something new to show.

import { get } from "./api.js";
import { sweep } from "./chart.js";
import { byId, card, el, note, swap } from "./dom.js";
import { showHealth, showUnreachable } from "./health.js";
import { history } from "./history.js";
import { now } from "./now.js";
import { record } from "./record.js";
import { linkTo, route } from "./route.js";
import { sensors } from "./sensors.js";
import { emptyStation, station } from "./station.js";
import { amount, number, preferredLanguage, say, speak } from "./words.js";

const POLL_MS = 2000;
const VIEWS = { now, history, sensors, station, record };
const dark = matchMedia("(prefers-color-scheme: dark)");
let status = null;
let heard_ms = Date.now();
let drawn = null; // all that the view on the page, or on its way there, was made from
let marked = 0; // how many entries this page has made

const offered = () => Object.keys(VIEWS).filter((name) => name !== "record" || status.forms);

function zone(offset_h) {
  const minutes = Math.round(Math.abs(offset_h) * 60);
  return `UTC${offset_h < 0 ? "−" : "+"}${Math.floor(minutes / 60)}${minutes % 60 ? `:${minutes % 60}` : ""}`;
}

function showFrame(view) {
  const { latitude, longitude, altitude_m, utc_offset } = status.place;
  const degrees = (value, above, below) => `${number(Math.abs(value), 3)}°\u00a0${say(value < 0 ? below : above)}`;
  document.title = `${status.name} · ${say(`view.${view}`)} · heliogate`;
  byId("name").textContent = status.name;
  byId("place").textContent = [
    degrees(latitude, "place.north", "place.south"), degrees(longitude, "place.east", "place.west"),
    altitude_m && amount(altitude_m, 0, "m"),
  ].filter(Boolean).join(" · ");
  swap(byId("views"), offered().map((name) =>
    el("a", { id: `view-${name}`, href: linkTo(name), "aria-current": name === view && "page" }, say(`view.${name}`))));
  Object.assign(byId("language"), { textContent: say("locale.other_name"), lang: say("locale.other"), hidden: false });
  byId("footer").textContent = say("footer", { zone: zone(utc_offset) });
}

async function draw() {
  if (!status) return;
  const { view: asked, query } = route();
  const view = offered().includes(asked) ? asked : "now";
  const showsLinks = view === "station" || !status.day;
  const news = showsLinks ? { ...status, record_age_s: null } : [status.revision, status.stale, new Date().getUTCHours()];
  const key = JSON.stringify([view, query, say("locale.tag"), view === "record" || [dark.matches, marked, news]]);
  if (key === drawn?.key) return;
  const mine = (drawn = { key });
  showFrame(view);
  byId("view").ariaBusy = "true";
  let content;
  try {
    content = status.day || ["station", "record"].includes(view) ? await VIEWS[view](status, query) : emptyStation(status);
  } catch (error) {
    content = card(say("health.failed"), note(error.message));
    mine.key = null; // the next poll tries again
  }
  if (mine !== drawn) return;
  swap(byId("view"), [content]);
  byId("view").ariaBusy = "false";
  sweep();
}

async function refresh() {
  try {
    status = await get("api/status");
  } catch {
    return showUnreachable((Date.now() - heard_ms) / 1000);
  }
  heard_ms = Date.now();
  showHealth(status);
  await draw();
}

async function poll() {
  try {
    if (!document.hidden || !status) await refresh();
  } finally {
    setTimeout(poll, POLL_MS);
  }
}

byId("language").addEventListener("click", async ({ target }) => {
  const url = new URL(location);
  url.searchParams.set("lang", target.lang);
  await speak(target.lang).catch(() => {}); // the refresh below reports a station that has gone
  window.history.replaceState(null, "", url.search + url.hash);
  await refresh();
});
addEventListener("hashchange", draw);
addEventListener("marked", () => draw(++marked));
dark.addEventListener("change", draw);
await speak(preferredLanguage());
poll();
