// The station's JSON routes.

const PATIENCE_MS = 15000;

export function address(path, query = {}) {
  const given = new URLSearchParams(Object.entries(query).filter(([, value]) => value)).toString();
  return given ? `${path}?${given}` : path;
}

function ask(path, options) {
  // From the origin, since fetch refuses an address that was opened with a password in it.
  return fetch(new URL(path, location.origin + location.pathname), { ...options, signal: AbortSignal.timeout(PATIENCE_MS) });
}

/** The station's answer. It has `error` if nothing was stored, and then perhaps a `code`. */
export async function post(path, content) {
  try {
    return await (await ask(path, { method: "POST", headers: { "Content-Type": "application/json" }, body: JSON.stringify(content) })).json();
  } catch (error) {
    return { error: error.message, code: "unanswered" };
  }
}

export async function get(path, query) {
  const answer = await ask(address(path, query));
  if (!answer.ok) throw new Error(`${path}: ${answer.status} ${(await answer.text()).slice(0, 300)}`);
  return answer.json();
}

/** One object for each row. */
export async function rows(period, query, columns) {
  const found = await get("api/rows", { period, ...query, columns: columns.join(",") });
  const names = Object.keys(found);
  return found.time_s.map((_, index) => {
    const row = {};
    for (const name of names) row[name] = found[name][index];
    return row;
  });
}
