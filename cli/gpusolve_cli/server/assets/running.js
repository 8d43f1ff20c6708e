// The day as it runs: its clock, what is ticked off and locked, new orders, and what a replan has changed.
import { addBox, byId, counted, seconds } from "./common.js";
import { numbersIn } from "./questions.js";

const MOST_LISTED = 200;

// Each list has ids of orders. A route is locked by one of its orders, as its number may change.
export const marks = { done: [], locked: [], lockedRoutes: [] };

const idsOf = (route) => route.stops.map(({ id }) => id);
export const isLocked = (route) => idsOf(route).some((id) => marks.lockedRoutes.includes(id));
export const now = () => (byId("now").value ? seconds(byId("now").value) : null);
export const runningState = () => ({ ...marks, now: byId("now").value, reorder: byId("reorder").checked, slots: byId("slots").checked });

export function showRunning({ done = [], locked = [], lockedRoutes = [], now: time = "", reorder = false, slots = true }) {
  Object.assign(marks, { done, locked, lockedRoutes });
  byId("now").value = time;
  byId("reorder").checked = reorder;
  byId("slots").checked = slots;
}

export function mark(name, ids, isOn) {
  marks[name] = [...marks[name].filter((id) => !ids.includes(id)), ...(isOn ? ids : [])];
}

// The locks that still hold after these events. Nothing stays with a van that has broken down.
export function locksOf(result, { broken = [], cancelled = [], failed = [] } = {}) {
  const routes = result.routes.map((route, index) => ({ route, number: index + 1 })).filter(({ number }) => !broken.includes(String(number)));
  const planned = routes.flatMap(({ route }) => idsOf(route)).filter((id) => ![...cancelled, ...failed].includes(id));
  return { lock: marks.locked.filter((id) => planned.includes(id)), lock_routes: routes.filter(({ route }) => isLocked(route)).map(({ number }) => number) };
}

export function eventsOf(result, event) {
  if (now() === null) throw new Error("Set the clock first, so that the plan knows what has been driven.");
  const planned = result.routes.flatMap(idsOf);
  return { now: now(), done: marks.done.filter((id) => planned.includes(id)), reorder: byId("reorder").checked, slots: byId("slots").checked, ...event };
}

export function showChanges({ changes, units, routes }, nameOf, clock) {
  byId("changes").replaceChildren();
  if (!changes) return;
  const minutes = ({ before, after }) => (before?.start != null && after && units === "metric" ? Math.round((after.start - before.start) / 60) : 0);
  const weight = (change) => (change.before && change.after ? 1e5 * Boolean(change.breaks_slot) + 1e4 * Boolean(change.is_moved) + Math.abs(minutes(change)) : 1e6);
  const crew = (visit) => (routes.filter(({ vehicle }) => vehicle === visit.crew).length > 1 ? `route ${visit.route}` : visit.crew);
  function inWords(change) {
    const { id, before, after } = change;
    if (!after) return `${nameOf(id)} is no longer served.`;
    const who = !before ? `is new, with ${crew(after)}` : change.is_moved ? `moves from ${crew(before)} to ${crew(after)}` : `stays with ${crew(after)}`;
    const shift = minutes(change) ? `, ${Math.abs(minutes(change))} min ${minutes(change) > 0 ? "later" : "earlier"}` : "";
    return `${nameOf(id)} ${who}, at ${clock(after.start)}${shift}${change.breaks_slot ? ", outside the promised slot" : ""}.`;
  }
  const lines = changes.toSorted((a, b) => weight(b) - weight(a)).slice(0, MOST_LISTED).map(inWords);
  addBox(byId("changes"), changes.some((change) => change.breaks_slot) ? "caution" : "", changes.length ? counted(changes.length, "change") : "Nothing has changed", lines);
}

function newOrder({ places, coordinates }) {
  const { name, where, weight, service, from, to, phone } = Object.fromEntries(new FormData(byId("urgent")));
  const known = places.find((place) => [place.id, `${place.name} (${place.id})`].includes(where.trim()));
  const numbers = numbersIn(where, 2);
  const position = known?.position ?? (coordinates === "lon-lat" ? numbers?.reverse() : numbers);
  if (!position) throw new Error("Say where the new order is: choose a customer of the day, or give a latitude and a longitude.");
  let number = 1;
  while (places.some(({ id }) => id === `new ${number}`)) number += 1;
  const window = from || to ? [from ? seconds(from) : 0, to ? seconds(to) : null] : null;
  const details = { ...known?.details, ...(phone ? { Phone: phone } : {}) };
  return { id: `new ${number}`, name: name || known?.name || "", position, demand: Number(weight), service: 60 * service, window, details };
}

// `replan` takes a label, and a function that makes the event from the plan on the screen.
export function startRunning(replan, onChange) {
  byId("set-now").addEventListener("click", () => ((byId("now").value = new Date().toTimeString().slice(0, 5)), onChange("Clock set")));
  for (const id of ["now", "reorder", "slots"]) byId(id).addEventListener("change", () => onChange(id === "now" ? "Clock set" : "Rules for replans"));
  byId("add-order").addEventListener("click", () => (byId("urgent").hidden = !byId("urgent").hidden));
  byId("urgent").addEventListener("submit", async (event) => {
    event.preventDefault();
    if (!(await replan("New order", (result) => ({ order: newOrder(result) })))) return;
    byId("urgent").reset();
    byId("urgent").hidden = true;
  });
}
