// Step 1: the order sheet, and how it is read.
import { add, addBox, byId, counted, onFile, upload, withoutOptions } from "./common.js";
import { fleetForm } from "./fleet.js";
import { ask } from "./server.js";

const AS_TEXT = "";
const IGNORED = "-";
const FIELDS = {
  [AS_TEXT]: "Text for the driver",
  id: "Order number",
  name: "Customer's name",
  lat: "Latitude",
  lon: "Longitude",
  lat_lon: "Latitude, longitude",
  lon_lat: "Longitude, latitude",
  x: "x",
  y: "y",
  weight: "Weight",
  "weight:kg": "Weight, kg",
  "weight:t": "Weight, tonnes",
  "weight:lb": "Weight, pounds",
  volume: "Volume",
  "volume:m3": "Volume, m³",
  "volume:l": "Volume, litres",
  from: "Earliest time",
  to: "Latest time",
  window: "Time window",
  service: "Time at the stop",
  "service:min": "Minutes at the stop",
  "service:s": "Seconds at the stop",
  "service:h": "Hours at the stop",
  pickup: "Weight to collect",
  picked_up_at: "Picked up at order",
  skills: "Needs (skills)",
  priority: "Priority",
  charging_power: "A station's charging power",
  type: "Type of row",
  [IGNORED]: "Not used",
};
const labelOf = (key) => FIELDS[key] ?? `${FIELDS[key.split(":")[0]] ?? key.split(":")[0].replaceAll("_", " ")}${key.includes(":") ? `, ${key.split(":")[1]}` : ""}`;

export const orders = { file: null, settings: {}, isReady: false };
let onChange;
let asking;

export function currentForm() {
  const { fleet, settings } = fleetForm();
  return { orders: orders.file, fleet, settings: { ...orders.settings, ...settings } };
}

function readAs(reference, key) {
  const isKept = ([other, header]) => header !== reference && other.split(":")[0] !== key.split(":")[0];
  const columns = Object.fromEntries(Object.entries(orders.settings.columns ?? {}).filter(isKept));
  const ignore = (orders.settings.ignore ?? []).filter((header) => header !== reference);
  if (key === IGNORED) ignore.push(reference);
  else if (key !== AS_TEXT) columns[key] = reference;
  change({ columns, ignore });
}

function showColumn(body, column, faults) {
  const row = add(body, "tr", "", faults.some((fault) => fault.column === column.header) ? "doubted" : "");
  add(row, "td", column.header);
  add(row, "td", column.samples.join(" · "));
  const select = add(add(row, "td"), "select");
  const key = column.ignored ? IGNORED : [column.field, column.unit].filter(Boolean).join(":");
  for (const each of new Set([...Object.keys(FIELDS), key])) select.add(new Option(labelOf(each), each, false, each === key));
  const isChosen = Object.values(orders.settings.columns ?? {}).includes(column.reference);
  select.options[0].disabled = Boolean(column.field) && !isChosen; // A header that names a field is never plain text.
  select.ariaLabel = `Read ${column.header} as`;
  select.addEventListener("change", () => readAs(column.reference, select.value));
}

function showChoices() {
  const { depot_row: row, depot_at: at, time_unit: unit, sheet } = orders.settings;
  if (row || at) byId("depot-kind").value = row ? "row" : "at";
  if (row) byId("depot-row").value = row;
  if (at) byId("depot-at").value = `${at[1]}, ${at[0]}`;
  for (const kind of ["row", "at"]) byId(`depot-${kind}-field`).hidden = byId("depot-kind").value !== kind;
  byId("time-unit").value = unit ?? "";
  byId("sheet").value = sheet ?? "";
  if (sheet) byId("sheet-field").hidden = false;
}

function* inWords({ columns, ignore, types, depot_row: row, depot_at: at, time_unit: unit, ...others }) {
  const before = orders.settings;
  for (const [key, header] of Object.entries(columns ?? {})) if (before.columns?.[key] !== header) yield `read "${header}" as ${labelOf(key).toLowerCase()}`;
  for (const header of ignore ?? []) if (!before.ignore?.includes(header)) yield `do not use "${header}"`;
  for (const [code, kind] of Object.entries(types ?? {})) yield `take rows of type "${code}" as ${kind}`;
  if (unit) yield `take bare numbers as ${[...byId("time-unit").options].find(({ value }) => value === unit).text}`;
  if (row) yield `take row ${row} under the header as the depot`;
  if (at) yield `put the depot at ${at[1]}, ${at[0]}, until you give your own`;
  for (const [name, value] of Object.entries(others)) yield name === "each_depot" ? "base the same vehicles at each depot" : `use the ${name} ${value}`;
}

function showFaults({ faults, more, file, suggested }) {
  const lines = faults.map(({ where, column, problem }) => [[where, column].filter(Boolean).join(", "), withoutOptions(problem)].filter(Boolean).join(": "));
  const box = addBox(byId("verdict"), "bad", `${file || "This"} cannot be planned on yet`, more ? [...lines, `and ${more} more`] : lines);
  const steps = [...inWords(suggested ?? {})];
  if (!steps.length) return;
  add(box, "p", `It can be read this way: ${steps.join("; ")}.`);
  Object.assign(add(box, "button", "Yes, read it this way"), { id: "accept", onclick: () => change(suggested) });
}

function show(answer) {
  const body = byId("columns").tBodies[0];
  const focused = [...body.querySelectorAll("select")].indexOf(document.activeElement);
  body.replaceChildren();
  for (const column of answer.columns) showColumn(body, column, answer.faults);
  body.querySelectorAll("select")[focused]?.focus();
  byId("understanding").hidden = !answer.columns.length && !byId("sheet").value;
  byId("verdict").replaceChildren();
  orders.isReady = !answer.faults.length;
  const found = orders.isReady ? `${counted(answer.orders, "order")}, from ${answer.depots.join(", ")}` : "";
  if (orders.isReady) addBox(byId("verdict"), answer.warnings.length ? "caution" : "", found, answer.warnings.map(withoutOptions));
  else showFaults(answer);
  if (!orders.isReady) byId("orders-step").open = true;
  byId("orders-summary").textContent = [orders.file?.name, found].filter(Boolean).join(": ");
  onChange();
}

const refused = (problem) => ({ columns: [], faults: [{ problem }] });

// The fleet counts too, as an order may need what no vehicle has.
export async function understand() {
  asking?.abort();
  if (!orders.file) return;
  const { signal } = (asking = new AbortController());
  const answer = await ask("understand", currentForm(), signal).catch((error) => refused(error.message));
  if (!signal.aborted) show(answer);
}

async function change(settings) {
  Object.assign(orders.settings, settings);
  orders.isReady = false;
  showChoices();
  onChange();
  await understand();
}

function chooseDepot() {
  const kind = byId("depot-kind").value;
  const angles = byId("depot-at").value.split(/[,; ]+/).filter(Boolean).map(Number);
  const isPosition = angles.length === 2 && angles.every(Number.isFinite);
  byId("depot-at").setCustomValidity(isPosition || !angles.length ? "" : "Give two numbers, such as 47.37, 8.54");
  change({ depot_row: kind === "row" ? byId("depot-row").valueAsNumber : null, depot_at: kind === "at" && isPosition ? angles.reverse() : null });
}

export function startOrders(megabytes, whenChanged) {
  onChange = whenChanged;
  async function take(file) {
    byId("orders-step").open = true;
    byId("drop").classList.add("filled");
    byId("drop-title").textContent = `${file.name}. Drop or choose another`;
    byId("depot-kind").value = "";
    Object.assign(orders, { file: null, settings: {} });
    const most = 0.75 * megabytes; // It travels as Base64.
    if (file.size > most * 1e6) return show(refused(`The file is larger than this server's limit of ${most} MB.`));
    try {
      orders.file = await upload(file);
    } catch (error) {
      return show(refused(error.message));
    }
    await change({});
  }
  onFile(byId("orders"), take);
  addEventListener("dragover", (event) => (event.preventDefault(), document.body.classList.add("dragging")));
  addEventListener("dragleave", () => document.body.classList.remove("dragging"));
  addEventListener("drop", (event) => {
    event.preventDefault();
    document.body.classList.remove("dragging");
    if (event.dataTransfer.files.length) take(event.dataTransfer.files[0]);
  });
  for (const id of ["depot-kind", "depot-row", "depot-at"]) byId(id).addEventListener("change", chooseDepot);
  byId("time-unit").addEventListener("change", (event) => change({ time_unit: event.target.value || null }));
  byId("sheet").addEventListener("change", (event) => change({ sheet: event.target.value || null }));
}
