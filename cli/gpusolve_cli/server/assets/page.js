// Step 3: searching, changing the plan, and downloading it.
import { allowMoves, costOf, money, nameOf, showPlan, showRoutes, startBoard } from "./board.js";
import { add, byId, counted, onFile, upload, withoutOptions } from "./common.js";
import { keptPlan, save, startDays } from "./days.js";
import { fleetState, showFleet, startFleet } from "./fleet.js";
import { currentForm, orders, showOrders, startOrders, understand } from "./orders.js";
import { eventsOf, locksOf, mark, now, runningState, showRunning, startRunning } from "./running.js";
import { ask, follow, post } from "./server.js";

const STREETS = {
  none: "No streets are loaded, so distances are estimates from the straight line.",
  extract: "On OpenStreetMap's streets.",
  server: "On the streets of your routing server.",
};
const DOWNLOADS = {
  workbook: ["Workbook", ".xlsx"],
  drivers: ["Drivers' pages", "-drivers.html"],
  each: ["A file for each driver", "-drivers.zip"],
  slots: ["Customers' slots", "-slots.csv"],
  report: ["Report", "-report.html"],
  gpx: ["GPX", ".gpx"],
  stops: ["CSV", "-stops.csv"],
  geojson: ["GeoJSON", ".geojson"],
  map: ["Map", "-map.html"],
  result: ["JSON", ".json"],
  vroom: ["VROOM", "-vroom.json"],
  sol: ["SOL", ".sol"],
  plot: ["Search plot", ".png"],
};

const REPLAN_S = 1.5;

// The `result` on the screen, the `form` that it was made from, and the plan `before` the last change.
// After a replan, `rest` is the instance of the rest of the day, which stands for the form.
let plan = null;
let search = null;
let isBusy = false;
let isOpening = false;
let offering = null;

const dayOf = (made) => (made?.rest ? { form: made.form, rest: made.rest } : { form: currentForm() });
const formOf = ({ form, rest }) => (rest ? { orders: rest } : form);

function isStale() {
  const { orders: file, fleet, settings } = currentForm();
  const { form } = plan;
  return file?.content !== form.orders.content || fleet?.content !== form.fleet?.content || JSON.stringify(settings) !== JSON.stringify(form.settings);
}

function refresh() {
  const isIdle = !isBusy && !search;
  byId("fleet-step").hidden = byId("plan-step").hidden = !orders.file && !plan;
  byId("start").hidden = Boolean(search);
  byId("start").classList.toggle("primary", !plan || isStale());
  byId("start").textContent = plan ? "Plan anew" : "Make a plan";
  byId("stop").hidden = byId("searching").hidden = !search;
  byId("improve").hidden = !plan || Boolean(search);
  byId("running").hidden = plan?.result.units !== "metric";
  byId("stale").hidden = !plan || !isStale();
  for (const id of ["start", "improve", "edited"]) byId(id).disabled = !isIdle || !orders.isReady;
  for (const id of ["undo", "move", "failed", "cancelled", "place-order", "versions"]) byId(id).disabled = !isIdle;
  for (const button of byId("downloads").querySelectorAll("button")) {
    button.disabled = !isIdle;
    button.hidden = ["gpx", "geojson"].includes(button.name) && plan?.result.coordinates !== "lon-lat";
  }
  document.body.classList.toggle("waiting", isBusy);
  allowMoves(!search);
}

async function attempt(action) {
  byId("trouble").hidden = true;
  isBusy = !search;
  refresh();
  try {
    await action();
    return true;
  } catch (error) {
    if (error.name === "AbortError") return;
    Object.assign(byId("trouble"), { hidden: false, textContent: error.message.split("\n").map(withoutOptions).join("\n") });
    byId("trouble").scrollIntoView({ block: "nearest" });
  } finally {
    isBusy = false;
    search = null;
    refresh();
  }
}

function take(next, map, change = "") {
  plan = next;
  showPlan(plan.result, map);
  byId("change").hidden = !change;
  byId("change").className = `box ${plan.result.status === "feasible" ? "" : "bad"}`;
  byId("change-text").textContent = change;
  plan.change = change;
  refresh();
  if (change) save(change);
}

function showProgress({ share, seconds, step }) {
  byId("progress").value = share;
  byId("step").textContent = step || `Searching for ${Math.round(seconds)} s. Lines are straight until the search ends.`;
}

function hasValidFleet() {
  if (byId("fleet").checkValidity()) return true;
  byId("fleet-step").open = true;
  return byId("fleet").reportValidity();
}

function makeRoomForPlan() {
  byId("days-step").open = byId("orders-step").open = byId("fleet-step").open = false;
  byId("plan-step").scrollIntoView();
}

// `request` gives the search's `form`, the `rest` that it plans if the day has begun, and its other fields.
function startSearch(label, request) {
  if (search || isBusy || !hasValidFleet() || !byId("seconds").reportValidity() || !byId("change-price").reportValidity()) return false;
  const before = plan;
  search = { leaving: new AbortController(), job: null, map: null, hasPlan: false };
  showProgress({ share: 0, step: "Waiting for the server" });
  return attempt(async () => {
    let { form, rest, ...fields } = await request();
    const price = byId("change-price").value ? byId("change-price").valueAsNumber : "usual";
    const asked = { ...formOf({ form, rest }), seconds: byId("seconds").valueAsNumber, change_price: price, ...fields };
    try {
      for await (const event of follow("plan", asked, search.leaving.signal)) {
        if (event.job) search.job = event.job;
        if (event.progress) showProgress(event.progress);
        if (event.map) search.map = event.map;
        if (event.rest) rest = event.rest;
        if (!event.result) continue;
        if (!fields.plan && !search.hasPlan) showRunning({});
        take({ form, rest, result: event.result, before }, search.hasPlan ? null : search.map);
        if (!search.hasPlan) makeRoomForPlan();
        search.hasPlan = true;
      }
    } finally {
      if (search.hasPlan) save(label);
    }
  });
}

const planAnew = () => startSearch("Planned", async () => ({ form: currentForm(), keep: await keptPlan() }));

function replan(label, eventOf, seconds = Math.min(REPLAN_S, byId("seconds").valueAsNumber)) {
  return startSearch(label, () => {
    const events = eventsOf(plan.result, eventOf(plan.result));
    return { ...dayOf(plan), plan: { routes: plan.result.routes }, events, seconds, ...locksOf(plan.result, events) };
  });
}

function improve() {
  if (now() !== null) return replan("Improved", () => ({}), byId("seconds").valueAsNumber);
  return startSearch("Improved", () => ({ ...dayOf(plan), plan: { routes: plan.result.routes }, ...locksOf(plan.result) }));
}

function stopSearch() {
  if (search.hasPlan) post(`stop/${search.job}`, {}).catch(() => search?.leaving.abort());
  else search.leaving.abort();
}

function describeMove({ stop, others }, before, after) {
  const route = after.routes.findIndex(({ stops }) => stops.some(({ id }) => id === stop));
  const where = route < 0 ? "in no route" : `stop ${after.routes[route].stops.findIndex(({ id }) => id === stop) + 1} of route ${route + 1}`;
  const extra = costOf(after) - costOf(before);
  const rules = after.violations.length ? `The plan breaks ${counted(after.violations.length, "rule")}.` : "No rule is broken.";
  return `${nameOf(stop)} is now ${where}${others.length ? `, and ${counted(others.length, "order")} went with it` : ""}. That costs ${money(Math.abs(extra))} ${extra < 0 ? "less" : "more"}. ${rules}`;
}

async function showOffers(move, onOffer) {
  offering?.abort();
  if (!move) return;
  const { signal } = (offering = new AbortController());
  try {
    for await (const { offer } of follow("offers", { ...formOf(plan), plan: { routes: plan.result.routes }, move }, signal)) if (offer) onOffer(offer);
  } catch {
    // The move itself says what is wrong with it.
  }
}

async function moveStop(move) {
  offering?.abort();
  const { result } = await ask("check", { ...formOf(plan), plan: { routes: plan.result.routes }, move });
  take({ ...plan, result, before: plan }, null, describeMove(move, plan.result, result));
  byId("change").scrollIntoView({ block: "nearest" });
}

async function openEdited(file) {
  const day = dayOf(plan);
  const { result, map } = await ask("check", { ...formOf(day), edited: await upload(file) });
  take({ ...day, result }, map);
  makeRoomForPlan();
  save("Opened an edited plan");
}

// What the store keeps of the day. The form that a plan was made from is in parts, as those seldom differ from the day's.
function state() {
  const { orders: file = null, fleet = null, settings = null } = plan?.form ?? {};
  const made = { result: plan?.result ?? null, rest: plan?.rest ?? null, plannedOrders: file, plannedFleet: fleet, plannedSettings: settings };
  return { orders: { file: orders.file, settings: orders.settings }, fleet: fleetState(), running: runningState(), ...made };
}

async function show({ orders: given, fleet, running, result, rest, plannedOrders, plannedFleet, plannedSettings }) {
  isOpening = true;
  showFleet(fleet);
  showRunning(running);
  plan = null;
  byId("plan").hidden = true;
  const shown = showOrders(given);
  if (result) {
    const opened = { form: { orders: plannedOrders, fleet: plannedFleet, settings: plannedSettings }, rest, result };
    take(opened);
    await attempt(async () => take(opened, await (await post("export", { ...formOf(opened), plan: { ...result, routes: [], unserved: [] }, export: "map" })).text()));
    makeRoomForPlan();
  }
  await shown;
  isOpening = false;
}

function onOrders() {
  refresh();
  if (orders.isReady && !isOpening && !search) save(plan ? "Orders or fleet changed" : "Orders read");
}

function undo() {
  const { before } = plan;
  take(before, null, before.change);
  save("Undone");
}

async function download(name) {
  const content = await (await post("export", { ...formOf(plan), plan: plan.result, export: name })).blob();
  const link = Object.assign(document.createElement("a"), { href: URL.createObjectURL(content) });
  link.download = `${plan.result.instance || "day"}-plan${DOWNLOADS[name][1]}`;
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), 60_000);
}

history.replaceState(null, "", location.pathname + location.hash); // A token in the address is now in a cookie.
const about = await (await fetch("api/about")).json();
byId("streets").textContent = STREETS[about.streets];
document.body.classList.toggle("has-extract", about.streets === "extract");
document.body.classList.toggle("finds-addresses", about.addresses);
Object.assign(byId("seconds"), { max: about.seconds, value: Math.min(10, about.seconds), required: true });
for (const [name, [label]] of Object.entries(DOWNLOADS)) {
  Object.assign(add(byId("downloads"), "button", label, name === "workbook" ? "primary" : ""), { name, onclick: () => attempt(() => download(name)) });
}
startOrders(about.megabytes, onOrders);
startFleet(() => (refresh(), understand()));
startBoard({
  move: (move) => attempt(() => moveStop(move)),
  offers: showOffers,
  replan,
  mark: (name, ids, isOn, label) => (mark(name, ids, isOn), showRoutes(), save(label)),
});
startRunning(replan, (label) => (showRoutes(), save(label)));
byId("start").addEventListener("click", planAnew);
byId("improve").addEventListener("click", improve);
byId("stop").addEventListener("click", stopSearch);
byId("undo").addEventListener("click", undo);
onFile(byId("edited"), (file) => attempt(() => openEdited(file)));
await startDays(state, show, showFleet);
document.body.classList.add("ready");
