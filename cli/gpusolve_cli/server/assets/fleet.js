// Step 2: vehicles and prices. A new day begins with those of the last.
import { byId, onFile, seconds, upload } from "./common.js";

const STORED = "gpusolve-fleet-1";
const DAY_S = 86400;
let sheet = null;

const controls = (parent) => [...parent.querySelectorAll("[name]")];
const valuesIn = (parent) => Object.fromEntries(controls(parent).filter(({ value }) => value).map(({ name, value }) => [name, value]));
const typedVehicles = () => [...byId("vehicles").children].map(valuesIn);

function fill(parent, values) {
  for (const control of controls(parent)) control.value = values[control.name] ?? "";
}

function addVehicle(values = {}) {
  const row = byId("vehicles").appendChild(byId("vehicle").content.firstElementChild.cloneNode(true));
  fill(row, values);
  row.querySelector(".remove").addEventListener("click", () => (row.remove(), byId("fleet").dispatchEvent(new Event("change"))));
}

function vehicleOf({ name, driver, preset, profile, from, to, open, ...numbers }, index) {
  const vehicle = { name: name ?? (index ? `vehicle ${index + 1}` : "vehicle"), driver, preset, open: Boolean(open) };
  if (document.body.classList.contains("has-extract")) vehicle.profile = profile;
  for (const [field, text] of Object.entries(numbers)) vehicle[field] = Number(text);
  if (vehicle.reserve) vehicle.reserve /= 100;
  if (vehicle.max_duration) vehicle.max_duration *= 3600;
  if (vehicle.reload_time) vehicle.reload_time *= 60;
  if (driver) vehicle.count ??= 1;
  const start = from ? seconds(from) : 0;
  if (from || to) vehicle.shift = [start, to ? seconds(to) + (seconds(to) <= start ? DAY_S : 0) : null];
  return vehicle;
}

// Only what was typed is sent, so a file that has its own fleet keeps it.
export function fleetForm() {
  const typed = typedVehicles();
  const { currency, fuel, electricity, wage, service, even, split, incompatible, grid, ...carbon } = valuesIn(byId("prices"));
  const settings = {};
  if (!sheet && typed.some((values) => Object.keys(values).length)) settings.vehicles = typed.map(vehicleOf);
  const energy = { fuel_per_litre: fuel && Number(fuel), electricity_per_kwh: electricity && Number(electricity), grid: grid?.toUpperCase() };
  for (const [field, text] of Object.entries(carbon)) energy[field] = Number(text);
  if (currency || wage || Object.values(energy).some((value) => value !== undefined)) settings.prices = { currency, ...energy, wage_per_s: wage && wage / 3600 };
  if (service) settings.service = 60 * service;
  if (even) settings[even === "longest-route" ? "objective" : "balance"] = even;
  if (split) settings.split = true;
  if (incompatible) settings.incompatible = incompatible.split(";").filter((pair) => pair.trim()).map((pair) => pair.split(",").map((kind) => kind.trim()));
  return { fleet: sheet, settings };
}

function summarise() {
  const types = (fleetForm().settings.vehicles ?? []).map(({ name, count }) => `${name}: ${count ?? "as many as needed"}`);
  byId("fleet-summary").textContent = sheet?.name ?? types.join(", ");
  byId("vehicles").hidden = byId("add-vehicle").hidden = Boolean(sheet);
  Object.assign(byId("forget-fleet-file"), { hidden: !sheet, textContent: sheet ? `Stop using ${sheet.name}` : "" });
}

// A browser may still have the fleet that the page kept there before it had a store.
function remembered() {
  try {
    return JSON.parse(localStorage.getItem(STORED)) ?? {};
  } catch {
    return {};
  }
}

export const fleetState = () => ({ vehicles: typedVehicles(), prices: valuesIn(byId("prices")), sheet });

export function showFleet({ vehicles = [{}], prices = {}, sheet: file = null }) {
  byId("vehicles").replaceChildren();
  for (const values of vehicles) addVehicle(values);
  fill(byId("prices"), prices);
  sheet = file;
  summarise();
}

export function startFleet(onChange) {
  showFleet(remembered());
  function changed() {
    summarise();
    onChange();
  }
  byId("fleet").addEventListener("change", changed);
  byId("fleet").addEventListener("submit", (event) => event.preventDefault());
  byId("add-vehicle").addEventListener("click", () => (addVehicle(), changed()));
  byId("forget-fleet-file").addEventListener("click", () => ((sheet = null), changed()));
  onFile(byId("fleet-file"), async (file) => ((sheet = await upload(file)), changed()));
}
