// A plan on the screen: its figures, its problems, its map and its routes.
import { add, addBox, byId, counted, figure, withoutOptions } from "./common.js";

const LEFT_OUT = "out";
const MOST_LISTED = 200;

let result;
let places;
let chosen = { route: null, stop: null };
let canMove = false;

const colour = (route) => `hsl(${(route * 137.508 + 200) % 360} 62% ${33 + (route % 3) * 5}%)`; // As on the map.
const isMetric = () => result.units === "metric";
const length = (value) => (isMetric() ? `${figure(value / 1000, 1)} km` : figure(value, 1));
const ordersOf = (route) => route.stops.filter(({ kind }) => kind === "customer");
const toMap = (message) => byId("map").contentWindow.postMessage(message, "/");
export const nameOf = (id) => (places.get(id).name ? `${places.get(id).name} (${id})` : id);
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

function addStop(table, route, { id, kind, start, amount }, number) {
  const place = places.get(id);
  const row = add(table, "tr");
  row.classList.toggle("broken", result.violations.some((violation) => violation.id === id && violation.route === route + 1));
  row.classList.toggle("chosen", id === chosen.stop);
  add(row, "td", number);
  add(row, "td", clock(start));
  add(add(row, "td", nameOf(id) + (amount ? ` (${figure(amount, 1)})` : "")), "small", Object.values(place.details ?? {})[0]);
  add(row, "td", place.kind === "customer" && place.window ? place.window.map(clock).join("–") : "");
  if ((kind ?? place.kind) !== "customer") return;
  Object.assign(row, { tabIndex: 0, onclick: () => choose({ route, stop: id }) });
  row.onkeydown = (event) => event.key === "Enter" && row.click();
  row.dataset.stop = id;
}

function addRoute(key, title, facts, stops) {
  const details = Object.assign(add(byId("routes"), "details", "", "route"), { open: key === chosen.route });
  const summary = add(details, "summary");
  add(summary, "span", "", "swatch").style.background = key === LEFT_OUT ? "var(--bad)" : colour(key);
  add(summary, "b", `${title} `);
  add(summary, "small", facts.join(" · "));
  details.classList.toggle("broken", result.violations.some(({ route }) => route === key + 1));
  summary.onclick = (event) => (event.preventDefault(), choose({ route: details.open ? null : key, stop: null, zoom: true }));
  if (!details.open) return;
  const table = add(details, "table");
  stops.forEach((stop, index) => addStop(table, key, stop, key === LEFT_OUT ? "" : index + 1));
}

function showRoutes() {
  const list = byId("routes");
  const scrolled = list.scrollTop;
  list.replaceChildren();
  if (result.unserved.length) addRoute(LEFT_OUT, "Left out", [counted(result.unserved.length, "order")], result.unserved);
  result.routes.forEach((route, index) => {
    const hours = `${clock(route.departure)}–${clock(route.stops.at(-1).end)}`;
    addRoute(index, `Route ${index + 1}`, [...new Set([route.vehicle, route.driver ?? route.vehicle]), counted(ordersOf(route).length, "order"), hours, length(route.totals.distance)], route.stops);
  });
  list.scrollTop = scrolled;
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
  byId("moving").textContent = `Move ${nameOf(chosen.stop)}`;
  const options = result.routes.map((_, index) => new Option(`Route ${index + 1}${index === chosen.route ? ", its own" : ""}`, index + 1));
  byId("move-route").replaceChildren(...options, new Option("a new route", options.length + 1), new Option("no route", ""));
  byId("move-route").selectedIndex = chosen.route === 0 ? 1 : 0;
  showPositions();
}

function routeOf(stop) {
  const index = result.routes.findIndex(({ stops }) => stops.some(({ id }) => id === stop));
  return index < 0 ? LEFT_OUT : index;
}

function choose({ route, stop, zoom }) {
  chosen = { route: stop ? routeOf(stop) : route, stop };
  showRoutes();
  showMover();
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
  choose({ ...chosen, zoom: Boolean(chosen.stop) });
}

// `map` is a new page for the frame, if the places may have changed.
export function showPlan(plan, map) {
  result = plan;
  places = new Map(plan.places.map((place) => [place.id, place]));
  byId("plan").hidden = false;
  if (map) chosen = { route: null, stop: null };
  showFigures();
  showProblems();
  if (map) byId("map").srcdoc = map;
  if (map) choose(chosen);
  else drawPlan();
}

export function allowMoves(isAllowed) {
  const wasAllowed = canMove;
  canMove = isAllowed;
  if (result && wasAllowed !== isAllowed) showMover();
}

export function startBoard(onMove) {
  addEventListener("message", ({ source, data }) => {
    if (source !== byId("map").contentWindow) return;
    if (data.ready) drawPlan();
    if (data.chosen) choose(data.chosen);
  });
  byId("find").addEventListener("input", (event) => find(event.target.value));
  byId("move-route").addEventListener("change", showPositions);
  byId("mover").addEventListener("submit", (event) => {
    event.preventDefault();
    onMove({ stop: chosen.stop, route: Number(byId("move-route").value) || null, position: Number(byId("move-position").value) || null });
  });
}
