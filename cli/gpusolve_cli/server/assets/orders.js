// Step 1: the order sheet, and how it is read.
import { showAddresses, startAddresses } from "./addresses.js";
import { add, addBox, byId, counted, onFile, upload, withoutOptions } from "./common.js";
import { fleetForm } from "./fleet.js";
import { numbersIn, showQuestions } from "./questions.js";
import { ask } from "./server.js";

const AS_TEXT = "";
const IGNORED = "-";
const NO_DEPOT = { depot_row: null, depot_id: null, depot_at: null, depot_address: null };
const FIELDS = {
  [AS_TEXT]: "Text for the driver",
  id: "Order number",
  name: "Customer's name",
  lat: "Latitude",
  lon: "Longitude",
  lat_lon: "Latitude, longitude",
  lon_lat: "Longitude, latitude",
  address: "Street address",
  house_number: "House number",
  postcode: "Postcode",
  town: "Town",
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
  date: "Day",
  type: "Type of row",
  [IGNORED]: "Not used",
};
const labelOf = (key) => FIELDS[key] ?? `${FIELDS[key.split(":")[0]] ?? key.split(":")[0].replaceAll("_", " ")}${key.includes(":") ? `, ${key.split(":")[1]}` : ""}`;

export const orders = { file: null, settings: {}, isReady: false };
let onChange;
let asking;
let open = []; // The questions on the screen.

export function currentForm() {
  const { fleet, settings } = fleetForm();
  return { orders: orders.file, fleet, settings: { ...orders.settings, ...settings } };
}

function readAs(reference, key) {
  const isKept = ([other, header]) => header !== reference && other.split(":")[0] !== key.split(":")[0];
  const columns = Object.fromEntries(Object.entries(orders.settings.columns ?? {}).filter(isKept));
  const [ignore, text] = ["ignore", "text"].map((name) => (orders.settings[name] ?? []).filter((header) => header !== reference));
  if (key === IGNORED) ignore.push(reference);
  else if (key === AS_TEXT) text.push(reference);
  else columns[key] = reference;
  change({ columns, ignore, text });
}

// An answer adds to the tables and lists among the settings, and replaces the others.
function answerWith(settings) {
  const added = Object.entries(settings).map(([name, value]) => {
    const given = orders.settings[name];
    if (Array.isArray(value) && name !== "depot_at") return [name, [...(given ?? []), ...value]];
    return [name, value.constructor === Object ? { ...given, ...value } : value];
  });
  const depot = Object.keys(settings).some((name) => name.startsWith("depot_")) ? NO_DEPOT : {};
  open = open.filter(({ answers }) => !answers.some((answer) => answer.settings === settings));
  change({ ...depot, ...Object.fromEntries(added) });
}

function showColumn(body, column, faults) {
  const row = add(body, "tr", "", faults.some((fault) => fault.column === column.header) ? "doubted" : "");
  add(row, "td", column.header);
  add(row, "td", column.samples.join(" · "));
  const select = add(add(row, "td"), "select");
  const key = column.ignored ? IGNORED : [column.field, column.unit].filter(Boolean).join(":");
  for (const each of new Set([...Object.keys(FIELDS), key])) select.add(new Option(labelOf(each), each, false, each === key));
  select.ariaLabel = `Read ${column.header} as`;
  select.addEventListener("change", () => readAs(column.reference, select.value));
}

function showChoices() {
  const { depot_row: row, depot_at: at, time_unit: unit, sheet, date } = orders.settings;
  if (row || at) byId("depot-kind").value = row ? "row" : "at";
  if (row) byId("depot-row").value = row;
  if (at) byId("depot-at").value = `${at[1]}, ${at[0]}`;
  for (const kind of ["row", "at"]) byId(`depot-${kind}-field`).hidden = byId("depot-kind").value !== kind;
  byId("time-unit").value = unit ?? "";
  byId("sheet").value = sheet ?? "";
  if (sheet) byId("sheet-field").hidden = false;
  byId("date").value = date ?? "";
  byId("date-field").hidden = !date;
}

function showFaults({ faults, more, file }) {
  const lines = faults.filter((fault) => !fault.is_question).map(({ where, column, problem }) => [[where, column].filter(Boolean).join(", "), withoutOptions(problem)].filter(Boolean).join(": "));
  if (lines.length) addBox(byId("verdict"), "bad", `${file || "This"} cannot be planned on yet`, more ? [...lines, `and ${more} more`] : lines);
  else addBox(byId("verdict"), "caution", `${counted(open.length, "question")} to answer. The answers are remembered for sheets with the same headers.`);
}

// A column that was asked about stays open until it is answered, though another answer may have removed the cause.
function stillOpen({ questions, columns }) {
  const isUnanswered = ({ header, reference, field, ignored }, column) => header === column && !field && !ignored && !orders.settings.text?.includes(reference);
  const isDropped = ({ sheet, column }) => sheet === "orders" && !questions.some((each) => each.column === column) && columns.some((each) => isUnanswered(each, column));
  return [...open.filter((question) => question.answers.some(({ blank }) => blank === "FIELD") && isDropped(question)), ...questions];
}

function showNotes(notes) {
  byId("certain").hidden = !notes.length;
  const list = byId("certain").querySelector("ul");
  list.replaceChildren();
  for (const note of notes) add(list, "li", withoutOptions(note));
}

function show(answer) {
  open = stillOpen(answer);
  const body = byId("columns").tBodies[0];
  const focused = [...body.querySelectorAll("select")].indexOf(document.activeElement);
  body.replaceChildren();
  for (const column of answer.columns) showColumn(body, column, [...answer.faults, ...open]);
  body.querySelectorAll("select")[focused]?.focus();
  byId("understanding").hidden = !answer.columns.length && !byId("sheet").value;
  byId("remembered").hidden = !answer.remembered;
  byId("verdict").replaceChildren();
  orders.isReady = !answer.faults.length && !open.length;
  const found = orders.isReady ? `${counted(answer.orders, "order")}, from ${answer.depots.join(", ")}` : "";
  const warnings = (answer.warnings ?? []).filter((warning) => !/^doubtful address|their addresses are not found/.test(warning)); // They have a list.
  if (orders.isReady) addBox(byId("verdict"), warnings.length ? "caution" : "", found, warnings.map(withoutOptions));
  else showFaults(answer);
  showQuestions(open, answerWith);
  showNotes(answer.notes ?? []);
  showAddresses(answer.addresses ?? [], answer.map, orders.file);
  if (!orders.isReady) byId("orders-step").open = true;
  byId("orders-summary").textContent = [orders.file?.name, found].filter(Boolean).join(": ");
  onChange();
}

const refused = (problem) => ({ columns: [], faults: [{ problem }], questions: [] });

// The fleet counts too, as an order may need what no vehicle has.
export async function understand() {
  asking?.abort();
  if (!orders.file) return;
  const { signal } = (asking = new AbortController());
  const form = currentForm();
  const answer = await ask("understand", { ...form, settings: { ...form.settings, remember: true } }, signal).catch((error) => refused(error.message));
  if (!signal.aborted) show(answer);
}

export async function showOrders({ file, settings }) {
  Object.assign(orders, { file, settings: {} });
  open = [];
  byId("drop").classList.add("filled");
  byId("drop-title").textContent = `${file.name}. Drop or choose another`;
  await change(settings);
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
  const angles = numbersIn(byId("depot-at").value, 2);
  byId("depot-at").setCustomValidity(angles || !byId("depot-at").value ? "" : "Give two numbers, such as 47.37, 8.54");
  change({ ...NO_DEPOT, depot_row: kind === "row" ? byId("depot-row").valueAsNumber : null, depot_at: kind === "at" ? angles?.reverse() : null });
}

export function startOrders(megabytes, whenChanged) {
  onChange = whenChanged;
  async function take(file) {
    byId("orders-step").open = true;
    byId("drop").classList.add("filled");
    byId("drop-title").textContent = `${file.name}. Drop or choose another`;
    byId("depot-kind").value = "";
    Object.assign(orders, { file: null, settings: {} });
    open = [];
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
  for (const name of ["sheet", "date"]) byId(name).addEventListener("change", (event) => change({ [name]: event.target.value || null }));
  byId("ask-again").addEventListener("click", () => change({ ask_again: true }));
  startAddresses((id, position) => answerWith({ pins: { [id]: position } }));
}
