// Step 3: searching, changing the plan, and downloading it. The browser holds the day, and the server holds nothing.
import { allowMoves, costOf, money, nameOf, showPlan, startBoard } from "./board.js";
import { add, byId, counted, onFile, upload, withoutOptions } from "./common.js";
import { startFleet } from "./fleet.js";
import { currentForm, orders, startOrders, understand } from "./orders.js";
import { ask, follow, post } from "./server.js";

const STREETS = {
  none: "No streets are loaded, so distances are estimates from the straight line.",
  extract: "On OpenStreetMap's streets.",
  server: "On the streets of your routing server.",
};
const DOWNLOADS = {
  workbook: ["Workbook", ".xlsx"],
  drivers: ["Drivers' pages", "-drivers.html"],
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

let plan = null; // The `result` on the screen, the `form` that it was made from, and the plans `before` each move.
let search = null;
let isBusy = false;
let isSaved = true;

function isStale() {
  const { orders: file, fleet, settings } = currentForm();
  return file !== plan.form.orders || fleet !== plan.form.fleet || JSON.stringify(settings) !== JSON.stringify(plan.form.settings);
}

function refresh() {
  const isIdle = !isBusy && !search;
  byId("fleet-step").hidden = byId("plan-step").hidden = !orders.file && !plan;
  byId("start").hidden = Boolean(search);
  byId("start").classList.toggle("primary", !plan || isStale());
  byId("start").textContent = plan ? "Plan anew" : "Make a plan";
  byId("stop").hidden = byId("searching").hidden = !search;
  byId("improve").hidden = !plan || Boolean(search);
  byId("stale").hidden = !plan || !isStale();
  for (const id of ["start", "improve", "edited"]) byId(id).disabled = !isIdle || !orders.isReady;
  for (const id of ["undo", "move"]) byId(id).disabled = !isIdle;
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
  isSaved = false;
  showPlan(plan.result, map);
  byId("change").hidden = !change;
  byId("change").className = `box ${plan.result.status === "feasible" ? "" : "bad"}`;
  byId("change-text").textContent = change;
  plan.change = change;
  refresh();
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
  byId("orders-step").open = byId("fleet-step").open = false;
  byId("plan-step").scrollIntoView();
}

function startSearch(start) {
  if (!hasValidFleet() || !byId("seconds").reportValidity()) return;
  const form = currentForm();
  search = { leaving: new AbortController(), job: null, map: null, hasPlan: false };
  showProgress({ share: 0, step: "Waiting for the server" });
  attempt(async () => {
    for await (const event of follow({ ...form, seconds: byId("seconds").valueAsNumber, plan: start }, search.leaving.signal)) {
      if (event.job) search.job = event.job;
      if (event.progress) showProgress(event.progress);
      if (event.map) search.map = event.map;
      if (event.result) take({ form, result: event.result }, search.hasPlan ? null : search.map);
      if (event.result && !search.hasPlan) makeRoomForPlan();
      search.hasPlan ||= Boolean(event.result);
    }
  });
}

function stopSearch() {
  if (search.hasPlan) post(`stop/${search.job}`, {}).catch(() => search?.leaving.abort());
  else search.leaving.abort();
}

function describeMove(stop, before, after) {
  const route = after.routes.findIndex(({ stops }) => stops.some(({ id }) => id === stop));
  const where = route < 0 ? "in no route" : `stop ${after.routes[route].stops.findIndex(({ id }) => id === stop) + 1} of route ${route + 1}`;
  const extra = costOf(after) - costOf(before);
  const rules = after.violations.length ? `The plan breaks ${counted(after.violations.length, "rule")}.` : "No rule is broken.";
  return `${nameOf(stop)} is now ${where}. That costs ${money(Math.abs(extra))} ${extra < 0 ? "less" : "more"}. ${rules}`;
}

async function moveStop(move) {
  const { result } = await ask("check", { ...plan.form, plan: { routes: plan.result.routes }, move });
  take({ form: plan.form, result, before: plan }, null, describeMove(move.stop, plan.result, result));
  byId("change").scrollIntoView({ block: "nearest" });
}

async function openEdited(file) {
  const form = currentForm();
  const { result, map } = await ask("check", { ...form, edited: await upload(file) });
  take({ form, result }, map);
  makeRoomForPlan();
}

async function download(name) {
  const content = await (await post("export", { ...plan.form, plan: plan.result, export: name })).blob();
  const link = Object.assign(document.createElement("a"), { href: URL.createObjectURL(content) });
  link.download = `${plan.result.instance || "day"}-plan${DOWNLOADS[name][1]}`;
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), 60_000);
  isSaved = true;
}

history.replaceState(null, "", location.pathname); // A token in the address is now in a cookie.
const about = await (await fetch("api/about")).json();
byId("streets").textContent = STREETS[about.streets];
document.body.classList.toggle("has-extract", about.streets === "extract");
document.body.classList.toggle("finds-addresses", about.addresses);
Object.assign(byId("seconds"), { max: about.seconds, value: Math.min(10, about.seconds), required: true });
for (const [name, [label]] of Object.entries(DOWNLOADS)) {
  Object.assign(add(byId("downloads"), "button", label, name === "workbook" ? "primary" : ""), { name, onclick: () => attempt(() => download(name)) });
}
startOrders(about.megabytes, refresh);
startFleet(() => (refresh(), understand()));
startBoard((move) => attempt(() => moveStop(move)));
byId("start").addEventListener("click", () => startSearch(null));
byId("improve").addEventListener("click", () => startSearch({ routes: plan.result.routes }));
byId("stop").addEventListener("click", stopSearch);
byId("undo").addEventListener("click", () => take(plan.before, null, plan.before.change));
onFile(byId("edited"), (file) => attempt(() => openEdited(file)));
addEventListener("beforeunload", (event) => isSaved || event.preventDefault());
document.body.classList.add("ready");
