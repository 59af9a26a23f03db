// Keeps a crew's marks in the browser, puts the next stop on top, and sends progress.
"use strict";

/**
 * @typedef {object} Mark
 * @property {string} id
 * @property {number} lat
 * @property {number} lon
 * @property {"done" | "not done" | "unusable"} state
 * @property {string} at
 * @property {string} reason A "not done" with none is a mark that was taken back.
 * @property {string} note
 */

const REASONS = {
  tower: ["Weather", "No access", "Aircraft fault", "Out of time", "Other"],
  spot: ["Blocked or gated", "No room", "Wires or trees", "Other"],
};
const { plan = "", project = "", projectId = "" } = document.body.dataset;
const STORE = `towerhop ${plan}`;

/** @type {(selector: string, within?: ParentNode) => HTMLElement[]} */
const all = (selector, within = document) =>
  Array.from(within.querySelectorAll(selector), (found) => /** @type {HTMLElement} */ (found));
/** @type {(selector: string, within?: ParentNode) => any} */
const one = (selector, within = document) => within.querySelector(selector);

/** @type {{ marks: Record<string, Mark>, route?: string, chosenOn?: string, unsent?: boolean }} */
let kept = { marks: {} };

function load() {
  try {
    const stored = JSON.parse(localStorage.getItem(STORE) ?? "null");
    if (stored?.marks) kept = stored;
  } catch {
    one("#unstored").hidden = false;
  }
}

function store() {
  try {
    localStorage.setItem(STORE, JSON.stringify(kept));
    one("#unstored").hidden = true;
  } catch {
    one("#unstored").hidden = false;
  }
}

/** By the phone's clock, with its offset. */
function now() {
  const east = -new Date().getTimezoneOffset();
  const local = new Date(Date.now() + east * 60_000).toISOString().slice(0, 23);
  const offset = new Date(Math.abs(east) * 60_000).toISOString().slice(11, 16);
  return `${local}${east < 0 ? "-" : "+"}${offset}`;
}

/** @type {(row: HTMLElement) => "spot" | "tower"} */
const kindOf = (row) => (row.matches(".spot") ? "spot" : "tower");
/** @param {HTMLElement} row */
const keyOf = (row) => `${kindOf(row)} ${row.dataset.id}`;
/** @param {HTMLElement} row */
const isDone = (row) => kept.marks[keyOf(row)]?.state === "done";
/** @param {HTMLElement} row */
const isSettled = (row) => isDone(row) || Boolean(kept.marks[keyOf(row)]?.reason);

/** @type {(row: HTMLElement, state: Mark["state"] | null, reason?: string, note?: string) => void} */
function mark(row, state, reason = "", note = "") {
  const { id = "", lat, lon } = row.dataset;
  const place = { id, lat: Number(lat), lon: Number(lon) };
  if (state) kept.marks[keyOf(row)] = { ...place, state, at: now(), reason, note };
  else delete kept.marks[keyOf(row)];
  kept.unsent = true;
  store();
  draw();
}

/** @param {HTMLElement} row */
function askWhy(row) {
  const [dialog, kind, before] = [one("#why"), kindOf(row), kept.marks[keyOf(row)]];
  one("h2", dialog).textContent = row.dataset.name;
  one("textarea").value = before?.note ?? "";
  one("#reasons").replaceChildren(
    ...REASONS[kind].map((value) => {
      const label = document.createElement("label");
      const choice = { type: "radio", name: "reason", required: true, value };
      const checked = value === before?.reason;
      label.append(Object.assign(document.createElement("input"), choice, { checked }), value);
      return label;
    }),
  );
  one("[value=clear]").hidden = !before?.reason;
  dialog.returnValue = "";
  dialog.onclose = () => {
    if (dialog.returnValue === "clear") mark(row, kind === "spot" ? null : "not done");
    if (dialog.returnValue !== "save") return;
    const note = one("textarea").value.trim().toWellFormed?.() ?? one("textarea").value.trim();
    mark(row, kind === "spot" ? "unusable" : "not done", one("#reasons :checked").value, note);
  };
  dialog.showModal();
}

function draw() {
  const day = one(`#route-${one("#day").value}`);
  if (!day) return;
  for (const each of all(".day")) each.classList.toggle("shown", each === day);
  for (const row of all(".tower, .spot")) {
    const { reason = "", note = "" } = kept.marks[keyOf(row)] ?? {};
    if (kindOf(row) === "tower") one("input", row).checked = isDone(row);
    one("button", row).setAttribute("aria-pressed", String(Boolean(reason)));
    one(".said", row).textContent = [reason, note].filter(Boolean).join(": ");
  }
  drawStops(all(".stop", day));
  const towers = all(".tower", day);
  const count = `${towers.filter(isDone).length} of ${towers.length} done`;
  one("#count").textContent = kept.unsent ? `${count}, not sent` : count;
}

/** @param {HTMLElement[]} stops */
function drawStops(stops) {
  const hasWork = (/** @type {HTMLElement} */ stop) => !all(".tower", stop).every(isSettled);
  const next = stops.find(hasWork) ?? stops[stops.length - 1];
  const hasMoved = !next.matches(".next");
  for (const [index, stop] of stops.entries()) {
    const towers = all(".tower", stop);
    const isPassed = towers.length ? !hasWork(stop) : index < stops.indexOf(next);
    const count = towers.length ? ` · ${towers.filter(isDone).length} of ${towers.length}` : "";
    one(".state", stop).textContent = (stop === next ? " · Next" : "") + count;
    stop.classList.toggle("next", stop === next);
    stop.classList.toggle("passed", isPassed && stop !== next);
    if (hasMoved) stop.toggleAttribute("open", stop === next);
  }
  if (hasMoved) scrollTo(0, 0);
}

async function send() {
  const marks = Object.values(kept.marks);
  const sent = { towerhop_progress: 1, project, project_id: projectId, plan, marks };
  const text = JSON.stringify(sent, null, 1);
  const stem = `progress-${now().slice(0, 16).replace(/[T:]/g, "-")}`;
  // Browsers share text files, but not JSON.
  const files = [new File([text], `${stem}.txt`, { type: "text/plain" })];
  try {
    await navigator.share({ files, title: `Progress: ${project}` });
  } catch (error) {
    if (error instanceof DOMException && error.name === "AbortError") return;
    const href = URL.createObjectURL(new Blob([text], { type: "application/json" }));
    Object.assign(document.createElement("a"), { href, download: `${stem}.json` }).click();
  }
  kept.unsent = false;
  store();
  draw();
}

/** The day that was chosen today, else today's, else the first with work left. */
function firstRoute() {
  const [today, routes] = [now().slice(0, 10), all("#day option")];
  const chosen = routes.find((option) => option.getAttribute("value") === kept.route);
  const hasWork = (/** @type {HTMLElement} */ option) =>
    !all(`#route-${option.getAttribute("value")} .tower`).every(isSettled);
  const option =
    (kept.chosenOn === today ? chosen : undefined) ??
    routes.find(({ dataset }) => dataset.date === today) ??
    routes.find(hasWork) ??
    routes[0];
  return option?.getAttribute("value");
}

function rememberDay() {
  Object.assign(kept, { route: one("#day").value, chosenOn: now().slice(0, 10) });
  store();
  draw();
}

/** A printer gets all of it, unfolded. */
function unfoldForPrint() {
  const folded = all("details:not([open])");
  for (const part of folded) part.toggleAttribute("open", true);
  const fold = () => folded.forEach((part) => part.toggleAttribute("open", false));
  addEventListener("afterprint", fold, { once: true });
}

load();
document.body.classList.add("running");
for (const notes of all(".notes")) notes.toggleAttribute("open", false);
for (const row of all(".tower, .spot")) one("button", row).onclick = () => askWhy(row);
for (const row of all(".tower")) {
  const box = one("input", row);
  box.onchange = () => mark(row, box.checked ? "done" : "not done");
}
one("#day").value = firstRoute();
one("#day").onchange = rememberDay;
one("#send").onclick = send;
addEventListener("beforeprint", unfoldForPrint);
addEventListener("storage", () => {
  load();
  draw();
});
rememberDay();
