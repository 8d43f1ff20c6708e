// The days in the server's store: saving this one, and opening, copying and deleting them.
import { add, addButton, byId } from "./common.js";
import { ask, call, get } from "./server.js";

const when = (seconds) => new Date(1000 * seconds).toLocaleString([], { dateStyle: "medium", timeStyle: "short" });

let day = { id: null, version: 0, versions: [] };
let page; // How to take the page's `state`, and how to `show` one.
let saving = Promise.resolve();
let unsaved = 0; // Changes on their way.
let hasFailed = false;
let lastText = "";

export const isSaved = () => !unsaved && !hasFailed;

function showStatus(error) {
  hasFailed = Boolean(error);
  byId("saved").textContent = unsaved ? "Saving…" : error ? "Not saved" : day.id ? "Saved" : "";
  byId("not-saved").hidden = !error;
  if (!error) return;
  byId("not-saved-text").textContent = `${error.message[0].toUpperCase()}${error.message.slice(1).replace(/[^.?]$/, "$&.")}`;
  byId("take-theirs").hidden = error.status !== 409;
  byId("save-again").textContent = [404, 409].includes(error.status) ? "Save mine as a new day" : "Try again";
  byId("save-again").onclick = () => {
    if ([404, 409].includes(error.status)) day = { id: null, version: 0, versions: [] };
    save("Saved again");
  };
}

function showVersions() {
  const select = byId("versions");
  select.hidden = day.versions.length < 2;
  select.replaceChildren(...day.versions.map(({ number, saved, label }) => new Option(`${number}. ${label} (${when(saved)})`, number)).reverse());
}

async function showDays() {
  const days = await get("days");
  byId("days-step").hidden = !days.length;
  byId("days").replaceChildren();
  for (const each of days) {
    const row = add(byId("days"), "li");
    Object.assign(add(row, each.id === day.id ? "b" : "a", each.name), { href: `#${each.id}` });
    add(row, "small", when(each.saved));
    addButton(row, "Copy", () => copy(each).catch(showStatus));
    addButton(row, "Delete", () => remove(each).catch(showStatus));
  }
  const chosen = byId("keep").value;
  const others = days.filter(({ id }) => id !== day.id).map(({ id, name, saved }) => new Option(`${name} (${when(saved)})`, id, false, String(id) === chosen));
  byId("keep").replaceChildren(new Option("no other day", ""), ...others);
  byId("keep-field").hidden = !others.length;
  return days;
}

async function copy({ id, name }) {
  const { state } = await get(`days/${id}`);
  location.hash = (await ask("days", { name: `Copy of ${name}`.slice(0, 200), label: "Copied", state })).id;
}

async function remove({ id, name }) {
  if (!confirm(`Delete ${name}, with all its versions? That cannot be undone.`)) return;
  await call("DELETE", `days/${id}`);
  if (id === day.id) location.assign(location.pathname);
  else await showDays();
}

// Versions are saved one after the other. The server refuses one that does not follow its last.
export function save(label) {
  const state = page.state();
  if (!byId("day-name").value) byId("day-name").value = state.orders.file.name.replace(/\.\w+$/, "");
  const name = byId("day-name").value;
  const text = JSON.stringify([name, state]);
  if (text === lastText && !hasFailed) return;
  lastText = text;
  unsaved += 1;
  showStatus();
  saving = saving.then(async () => {
    try {
      const { id, version, saved } = await ask("days", { id: day.id, after: day.version, name, label: label.slice(0, 200), state });
      day = { id, version, versions: [...day.versions, { number: version, saved, label }] };
      history.replaceState(null, "", `#${id}`);
      showVersions();
      await showDays().catch(() => {});
    } catch (error) {
      return error;
    }
  }).then((error) => ((unsaved -= 1), showStatus(error)));
}

export async function keptPlan() {
  if (!byId("keep").value) return null;
  const { name, state } = await get(`days/${byId("keep").value}`);
  if (!state.result) throw new Error(`${name} has no plan whose drivers could be kept.`);
  return state.result;
}

async function open(id, version) {
  const { state, name, ...opened } = await get(`days/${id}${version ? `?version=${version}` : ""}`);
  day = opened;
  byId("day-name").value = name;
  await page.show(state);
  lastText = version ? "" : JSON.stringify([name, page.state()]);
  showVersions();
  showStatus();
  if (version) save(`Back to version ${version}`);
}

// The address names the open day, so that a reload finds it. Without one, a new day begins with the last one's fleet.
export async function startDays(state, show, showFleet) {
  page = { state, show };
  addEventListener("hashchange", () => location.reload());
  addEventListener("beforeunload", (event) => isSaved() || event.preventDefault());
  byId("take-theirs").addEventListener("click", () => ((hasFailed = false), location.reload()));
  byId("day-name").addEventListener("change", () => day.id && save("Renamed"));
  byId("versions").addEventListener("change", (event) => saving.then(() => open(day.id, event.target.value)).catch(showStatus));
  try {
    const id = location.hash.slice(1);
    if (id) await open(id);
    const [last] = await showDays();
    byId("days-step").open = !id;
    if (!id && last) showFleet((await get(`days/${last.id}`)).state.fleet ?? {});
  } catch (error) {
    showStatus(error);
    hasFailed = false;
  }
}
