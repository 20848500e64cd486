// What the technician has done or read at the station. Every entry can be undone.

import { get, post } from "./api.js";
import { HOUR_S, dateOf, shifted } from "./dates.js";
import { card, el, note } from "./dom.js";
import { linkTo } from "./route.js";
import { knows, number, say, term } from "./words.js";

/** The station's own day while records come: neither this phone's clock nor the Pi's need be right. */
export const today = (status) =>
  status.day && !status.stale ? status.day.date : dateOf(Date.now() / 1000 + status.place.utc_offset * HOUR_S);

const changed = () => dispatchEvent(new Event("marked"));
const refusal = ({ code, hours }) => say(knows(`refused.${code}`) ? `refused.${code}` : "refused.other", { hours: number(hours, 1) });

/** It can't be pressed twice while the station answers. `done` gets the answer. */
async function send(button, path, content, done) {
  button.disabled = true;
  const answer = await post(path, content);
  button.disabled = false;
  done(answer);
  if (!answer.error) changed();
}

/** A button that writes, with room for the reason if the station refuses. */
export function action(id, label, path, content, done = () => {}) {
  const fault = el("span.refusal", { role: "alert" });
  const click = ({ target }) => send(target, path, content, (answer) => (answer.error ? (fault.textContent = refusal(answer)) : done()));
  return el("span.action", {}, el("button", { id, type: "button", click }, label), fault);
}

export const undoButton = (id, mark, done) => action(id, say("forms.undo"), "api/marks/undo", { number: mark }, done);

const field = (label, control) => el("label.field", {}, say(`field.${label}`), control);

function form(kind, controls) {
  const outcome = el("div.outcome", { id: `${kind}-outcome`, role: "status" });
  const tell = (tone, ...content) => outcome.replaceChildren(el(`p.${tone}`, {}, content));
  const submit = (event) => {
    event.preventDefault();
    const { first_time, last_time, ...entry } = Object.fromEntries(new FormData(event.target));
    if (first_time) entry.first += `T${first_time}`;
    if (last_time) entry.last = `${entry.last || entry.first.slice(0, 10)}T${last_time}`;
    send(event.target.querySelector("[type=submit]"), "api/marks", { kind, ...entry }, (answer) => {
      if (answer.error) return tell("bad", refusal(answer));
      tell(answer.warning ? "warn" : "good",
        el("span", {}, say(`saved.${kind}`), " ", answer.warning && say(`warning.${answer.warning}`)),
        el("a.button", { id: `${kind}-day`, href: linkTo("history", { at: entry.first.slice(0, 10) }) }, say("forms.see_day")),
        undoButton(`${kind}-undo`, answer.number, () => tell("plain", say("forms.undone"))));
    });
  };
  return card(say(`form.${kind}`), note(say(`form.${kind}_note`)),
    el("form", { id: `form-${kind}`, submit }, controls, el("button.main", { type: "submit" }, say("forms.save"))), outcome);
}

export async function forms(status) {
  const sensors = await get("api/forms");
  const input = (name, attributes) => el("input", { name, ...attributes });
  const day = (label, value) => field(label, input("first", { type: "date", value, required: "" }));
  const sensor = (kind) =>
    field("sensor", el("select", { name: "channel" }, sensors[kind].map((value) => el("option", { value }, term("channel", value)))));
  const remark = () => el("label.field.whole", {}, say("field.note"), input("note", { maxlength: 200, autocomplete: "off" }));
  const hours = input("hours", { inputmode: "decimal", required: "", autocomplete: "off", maxlength: 8 });
  return el("div.pair", {},
    form("sunshine", [day("day", shifted(today(status), -1)), field("hours", hours)]),
    ["cleaned", "replaced"].map((kind) => form(kind, [sensor(kind), day("day", today(status)), remark()])),
    form("bad", [
      sensor("bad"), el("span"),
      day("from", today(status)), field("time", input("first_time", { type: "time" })),
      field("to", input("last", { type: "date", value: today(status) })), field("time", input("last_time", { type: "time" })),
      remark(),
    ]));
}
