// A plan on the screen: its figures, its problems, its map and its routes.
import { add, addBox, addButton, byId, counted, figure, withoutOptions } from "./common.js";
import { isLocked, marks, now, showChanges } from "./running.js";

const LEFT_OUT = "out";
const MOST_LISTED = 200;

let result;
let places;
let chosen = { route: null, stop: null };
let canMove = false;
let others = []; // The stops that are chosen besides `chosen.stop`.
let offers = new Map(); // For the chosen stops, by route.
let actions; // What the page does on the user's word.

const colour = (route) => `hsl(${(route * 137.508 + 200) % 360} 62% ${33 + (route % 3) * 5}%)`; // As on the map.
const isMetric = () => result.units === "metric";
const length = (value) => (isMetric() ? `${figure(value / 1000, 1)} km` : figure(value, 1));
const ordersOf = (route) => route.stops.filter(({ kind }) => kind === "customer");
const toMap = (message) => byId("map").contentWindow.postMessage(message, "/");
const allChosen = () => (chosen.stop ? [chosen.stop, ...others] : []);
export const nameOf = (id) => (places.get(id)?.name ? `${places.get(id).name} (${id})` : id);
export const costOf = (plan) => (isMetric() ? plan.totals.cost : plan.objective);
export const money = (value) => `${figure(value, 2)} ${result.currency}`.trim();

function clock(value) {
  if (value == null) return "";
  if (!isMetric()) return figure(value, 1);
  const minutes = Math.round(value / 60);
  const hours = Math.floor(minutes / 60) % (value > 365 * 86400 ? 24 : Infinity);
  return [hours, minutes % 60].map((part) => String(part).padStart(2, "0")).join(":");
}

function showFigures() {
  const { totals, routes, status } = result;
  const served = routes.flatMap(ordersOf).length;
  const cards = [
    ["Plan", status === "feasible" ? "Feasible" : "Not feasible"],
    ["Orders", `${figure(served)} of ${figure(served + result.unserved.length)}`],
    ["Cost", money(costOf(result))],
    ["Vehicles", figure(routes.length)],
    ["Distance", length(totals.distance)],
    ...(isMetric() && (totals.litres || totals.kwh == null) ? [["Fuel", `${figure(totals.litres, 1)} l`]] : []),
    ...(totals.kwh == null ? [] : [["Electricity", `${figure(totals.kwh, 1)} kWh`]]),
    ...(isMetric() ? [["CO₂", `${figure(totals.co2_kg, 1)} kg`]] : []),
  ];
  byId("figures").replaceChildren();
  for (const [name, text] of cards) {
    const card = add(byId("figures"), "div");
    add(card, "dt", name);
    add(card, "dd", text, text === "Not feasible" ? "bad" : "");
  }
}

function showProblems() {
  const missed = result.unserved.filter(({ required }) => required).map(({ id, reason }) => `${nameOf(id)}: ${reason}`);
  const boxes = [
    ["bad", "Broken rules", result.violations.map(({ message }) => message)],
    ["bad", "Orders that are left out", missed],
    ["caution", "Warnings", (result.warnings ?? []).map(withoutOptions)],
  ];
  byId("problems").replaceChildren();
  for (const [className, title, lines] of boxes) {
    const more = lines.length > MOST_LISTED ? [`and ${lines.length - MOST_LISTED} more`] : [];
    if (lines.length) addBox(byId("problems"), className, title, [...lines.slice(0, MOST_LISTED), ...more]);
  }
  const list = byId("assumptions").querySelector("ul");
  list.replaceChildren();
  for (const line of [...(result.assumed ?? []), ...result.notes]) add(list, "li", withoutOptions(line));
}

function addStop(table, route, { id, kind, start, end, amount }, number) {
  const place = places.get(id);
  const row = add(table, "tr");
  row.classList.toggle("broken", result.violations.some((violation) => violation.id === id && violation.route === route + 1));
  row.classList.toggle("chosen", allChosen().includes(id));
  row.classList.toggle("past", marks.done.includes(id) || end < now());
  add(row, "td", number);
  add(row, "td", clock(start));
  add(add(row, "td", nameOf(id) + (amount ? ` (${figure(amount, 1)})` : "") + (marks.locked.includes(id) ? " · locked" : "")), "small", Object.values(place.details ?? {})[0]);
  add(row, "td", place.kind === "customer" && place.window && !(end < now() && place.window[1] == null) ? place.window.map(clock).join("–") : "");
  if ((kind ?? place.kind) !== "customer") return;
  if (route !== LEFT_OUT) {
    const tick = Object.assign(add(add(row, "td"), "input"), { type: "checkbox", title: "Done", ariaLabel: `${nameOf(id)} is done`, checked: marks.done.includes(id) });
    tick.onclick = (event) => (event.stopPropagation(), actions.mark("done", [id], tick.checked, `${id} ${tick.checked ? "ticked off" : "not done"}`));
  }
  const isAdded = (event) => event.ctrlKey || event.metaKey || event.shiftKey || byId("several").checked;
  Object.assign(row, { tabIndex: 0, draggable: canMove, onclick: (event) => (isAdded(event) && chosen.stop ? toggle(id) : choose({ route, stop: id })) });
  row.ondragstart = (event) => {
    event.dataTransfer.setData("text/plain", id);
    if (allChosen().includes(id)) return;
    [chosen, others] = [{ route, stop: id }, []]; // Drawing the list anew would end the drag.
    askForOffers();
  };
  row.ondragend = () => choose({ ...chosen, others });
  row.onkeydown = (event) => event.key === "Enter" && row.click();
  row.dataset.stop = id;
}

function showOffers() {
  for (const label of byId("routes").querySelectorAll(".offer")) {
    const offer = offers.get(Number(label.dataset.route));
    const spare = offer?.spare == null ? "" : `${figure(offer.spare)}${isMetric() ? " kg" : ""} spare · `;
    label.textContent = offer ? `${spare}${offer.extra < -0.005 ? "−" : "+"}${money(Math.abs(offer.extra))}${offer.broken ? ` · breaks ${counted(offer.broken, "rule")}` : ""}` : "";
    label.classList.toggle("bad", Boolean(offer?.broken));
    const option = byId("move-route").options[label.dataset.route - 1];
    if (option) option.text = [(option.dataset.name ??= option.text), label.textContent].filter(Boolean).join(": ");
  }
}

function askForOffers() {
  const own = (offers = new Map());
  showOffers();
  actions.offers(canMove && chosen.stop ? { stop: chosen.stop, others, route: null } : null, (offer) => (own.set(offer.route, offer), showOffers()));
}

function toggle(id) {
  const [stop = null, ...rest] = allChosen().includes(id) ? allChosen().filter((each) => each !== id) : [...allChosen(), id];
  choose({ route: chosen.route, stop, others: rest, open: chosen.route });
}

function acceptDrops(details, key) {
  details.ondragover = (event) => (event.preventDefault(), event.stopPropagation(), details.classList.add("target"));
  details.ondragleave = () => details.classList.remove("target");
  details.ondrop = (event) => {
    if (event.dataTransfer.files.length || !chosen.stop) return;
    const onto = event.target.closest("tr[data-stop]")?.dataset.stop;
    const at = (result.routes[key]?.stops ?? []).filter(({ id }) => id !== chosen.stop).findIndex(({ id }) => id === onto);
    if (onto !== chosen.stop) actions.move({ stop: chosen.stop, others, route: key === LEFT_OUT ? null : key + 1, position: at + 1 || null });
  };
}

function addRouteButtons(details, key) {
  const route = result.routes[key];
  const who = route.driver ?? `Route ${key + 1}`;
  const ids = ordersOf(route).map(({ id }) => id);
  const bar = add(details, "div", "", "buttons");
  addButton(bar, isLocked(route) ? "Unlock route" : "Lock route", () => actions.mark("lockedRoutes", ids, !isLocked(route), `${who} ${isLocked(route) ? "unlocked" : "locked"}`));
  addButton(bar, "Is late", () => {
    const minutes = prompt(`How many minutes is ${who} behind the plan?`);
    if (minutes) actions.replan(`${who} is late`, () => ({ late: { [key + 1]: 60 * parseFloat(minutes) || 0 } }));
  });
  addButton(bar, "Has broken down", () => confirm(`${who} stops where it stands, and others fetch its goods.`) && actions.replan(`${who} has broken down`, () => ({ broken: [String(key + 1)] })));
}

function addRoute(key, title, facts, stops) {
  const details = Object.assign(add(byId("routes"), "details", "", "route"), { open: key === (chosen.open ?? chosen.route) });
  const summary = add(details, "summary");
  add(summary, "span", "", "swatch").style.background = key === LEFT_OUT ? "var(--bad)" : colour(key);
  add(summary, "b", `${title} `);
  add(summary, "small", facts.join(" · "));
  details.classList.toggle("broken", result.violations.some(({ route }) => route === key + 1));
  summary.onclick = (event) => (event.preventDefault(), byId("several").checked && chosen.stop ? choose({ ...chosen, others, open: key }) : choose({ route: details.open ? null : key, stop: null, zoom: true }));
  if (key !== LEFT_OUT) add(summary, "small", "", "offer").dataset.route = key + 1;
  acceptDrops(details, key);
  if (!details.open) return;
  if (key !== LEFT_OUT && canMove) addRouteButtons(details, key);
  const table = add(details, "table");
  stops.forEach((stop, index) => addStop(table, key, stop, key === LEFT_OUT ? "" : index + 1));
}

export function showRoutes() {
  const list = byId("routes");
  const scrolled = list.scrollTop;
  list.replaceChildren();
  if (result.unserved.length) addRoute(LEFT_OUT, "Left out", [counted(result.unserved.length, "order")], result.unserved);
  result.routes.forEach((route, index) => {
    const hours = `${clock(route.departure)}–${clock(route.stops.at(-1).end)}`;
    addRoute(index, `Route ${index + 1}`, [...new Set([route.driver ?? route.vehicle, route.vehicle]), counted(ordersOf(route).length, "order"), hours, length(route.totals.distance), ...(isLocked(route) ? ["locked"] : [])], route.stops);
  });
  list.scrollTop = scrolled;
  showMover();
  showOffers();
}

function showPositions() {
  const select = byId("move-position");
  const others = (result.routes[byId("move-route").value - 1]?.stops ?? []).filter(({ id }) => id !== chosen.stop);
  const body = others.at(-1)?.kind === "depot" ? others.slice(0, -1) : others;
  select.replaceChildren(new Option("where it fits best", ""), new Option("first", 1));
  body.forEach(({ id }, index) => select.add(new Option(`after ${nameOf(id)}`, index + 2)));
  select.hidden = !body.length;
}

function showMover() {
  byId("mover").hidden = !(canMove && chosen.stop);
  if (byId("mover").hidden) return;
  byId("moving").textContent = `Move ${others.length ? counted(others.length + 1, "order") : nameOf(chosen.stop)}`;
  byId("lock").textContent = marks.locked.includes(chosen.stop) ? "Unlock" : "Lock";
  const options = result.routes.map(({ driver }, index) => new Option(`Route ${index + 1}${driver ? `, ${driver}` : ""}${index === chosen.route ? ", its own" : ""}`, index + 1));
  byId("move-route").replaceChildren(...options, new Option("a new route", options.length + 1), new Option("no route", ""));
  byId("move-route").selectedIndex = chosen.route === 0 ? 1 : 0;
  showPositions();
}

function routeOf(stop) {
  const index = result.routes.findIndex(({ stops }) => stops.some(({ id }) => id === stop));
  return index < 0 ? LEFT_OUT : index;
}

function choose({ route, stop, zoom, open, others: more = [] }) {
  const isSame = stop === chosen.stop && more === others;
  chosen = { route: stop ? routeOf(stop) : route, stop, open };
  others = more;
  if (!isSame) askForOffers();
  showRoutes();
  toMap({ choose: { route: result.routes[chosen.route] ? chosen.route : null, stop, zoom } });
  const list = byId("routes");
  const row = list.querySelector("tr.chosen");
  const isInSight = row && row.getBoundingClientRect().top > list.getBoundingClientRect().top + 30 && row.getBoundingClientRect().bottom < list.getBoundingClientRect().bottom;
  if (row && !isInSight) list.scrollTop += row.getBoundingClientRect().top - list.getBoundingClientRect().top - list.clientHeight / 2;
}

function find(text) {
  const wanted = text.trim().toLowerCase();
  const customers = result.places.filter(({ kind }) => kind === "customer");
  const texts = ({ name, details }) => [name, ...Object.values(details ?? {})].join(" ").toLowerCase();
  const found = customers.find(({ id }) => id.toLowerCase() === wanted) ?? customers.find((place) => wanted && texts(place).includes(wanted));
  choose({ route: null, stop: found?.id ?? null, zoom: true });
}

function drawPlan() {
  toMap({ plan: { routes: result.routes, unserved: result.unserved } });
  choose({ ...chosen, open: undefined, zoom: Boolean(chosen.stop) });
}

// `map` is a new page for the frame, if the places may have changed.
export function showPlan(plan, map) {
  result = plan;
  places = new Map(plan.places.map((place) => [place.id, place]));
  byId("plan").hidden = false;
  if (map) chosen = { route: null, stop: null };
  showFigures();
  showProblems();
  showChanges(plan, nameOf, clock);
  byId("known").replaceChildren(...plan.places.filter(({ kind }) => kind === "customer").slice(0, 2000).map(({ id }) => new Option(nameOf(id))));
  if (map) byId("map").srcdoc = map;
  if (map) choose(chosen);
  else drawPlan();
}

export function allowMoves(isAllowed) {
  const wasAllowed = canMove;
  canMove = isAllowed;
  if (result && wasAllowed !== isAllowed) showRoutes();
}

export function startBoard(ofThePage) {
  actions = ofThePage;
  byId("lock").addEventListener("click", () => actions.mark("locked", allChosen(), !marks.locked.includes(chosen.stop), `${allChosen().join(", ")} ${byId("lock").textContent.toLowerCase()}ed`));
  for (const name of ["failed", "cancelled"]) {
    byId(name).addEventListener("click", () => {
      const ids = allChosen();
      actions.replan(`${ids.join(", ")} ${name}`, () => ({ [name]: ids }));
    });
  }
  addEventListener("message", ({ source, data }) => {
    if (source !== byId("map").contentWindow) return;
    if (data.ready) drawPlan();
    if (data.chosen) choose(data.chosen);
  });
  byId("find").addEventListener("input", (event) => find(event.target.value));
  byId("move-route").addEventListener("change", showPositions);
  byId("mover").addEventListener("submit", (event) => {
    event.preventDefault();
    actions.move({ stop: chosen.stop, others, route: Number(byId("move-route").value) || null, position: Number(byId("move-position").value) || null });
  });
}
