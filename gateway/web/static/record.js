// The forms, and what has been entered.

import { get } from "./api.js";
import { el, note, swap } from "./dom.js";
import { forms } from "./forms.js";
import { markList } from "./logbook.js";
import { say } from "./words.js";

const list = el("div");

/** Only the list is drawn again, so that nothing half typed is lost. */
async function showMarks() {
  swap(list, [markList(await get("api/marks"))]);
}

addEventListener("marked", () => list.isConnected && showMarks().catch(() => {}));

export async function record(status) {
  const [entries] = await Promise.all([forms(status), showMarks()]);
  return [el("div.toolbar", {}, el("h2", {}, say("forms.title"))), entries, list, note(say("forms.note"))];
}
