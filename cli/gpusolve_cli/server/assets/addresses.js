// The addresses that are in doubt, in a list and as pins that can be dragged.
import { add, byId, counted } from "./common.js";

const COLOURS = { none: "#b3261e", corrected: "#0b7a58" };
const colourOf = ({ grade }) => COLOURS[grade] ?? "#c98a00";
const toMap = (message) => frame.contentWindow.postMessage(message, "/");
const frame = Object.assign(document.createElement("iframe"), { id: "pins", title: "Map of the doubtful addresses" });

let listed = [];
let chosen = null;
let mapped = null; // The file that the map is of. It keeps its view while pins are moved.

function describe({ grade, doubt }) {
  if (grade === "corrected") return "Corrected";
  return grade === "none" ? `Left out, as ${doubt}. Its pin waits at the depot` : doubt.replace(/^./, (first) => first.toUpperCase());
}

// Those that are not found come first, and those that only lack a house number last.
const urgency = ({ grade, doubt }) => (grade === "none" ? 0 : grade === "corrected" ? 3 : doubt.startsWith("only") ? 2 : 1);

function choose(id, isOnMap) {
  chosen = id;
  for (const button of byId("address-list").children) button.classList.toggle("chosen", button.name === id);
  if (isOnMap) byId("address-list").scrollTop = byId("address-list").querySelector(".chosen").offsetTop - 60;
  else toMap({ pin: id });
}

function drawPins() {
  toMap({ plan: { routes: [], unserved: [] }, pins: listed.map((each) => ({ id: each.id, title: each.address, position: each.position, colour: colourOf(each) })) });
}

export function showAddresses(addresses, map, file) {
  listed = addresses.toSorted((a, b) => urgency(a) - urgency(b));
  byId("addresses").hidden = !listed.length;
  const lost = listed.filter(({ grade }) => grade === "none").length;
  const doubted = listed.filter(({ doubt }) => doubt).length - lost;
  const counts = [lost && `${counted(lost, "order")} not found.`, doubted && `${counted(doubted, "place")} in doubt.`];
  byId("addresses-title").textContent = counts.filter(Boolean).join(" ") || "No address is in doubt.";
  byId("address-list").replaceChildren();
  for (const each of listed) {
    const button = add(byId("address-list"), "button", [each.name || each.id, each.address].filter(Boolean).join(": "), each.id === chosen ? "chosen" : "");
    Object.assign(button, { name: each.id, onclick: () => choose(each.id) });
    button.style.borderLeftColor = colourOf(each);
    add(button, "small", describe(each));
  }
  if (!map) return;
  if (mapped === file) return drawPins();
  mapped = file;
  byId("address-list").before(Object.assign(frame, { srcdoc: map }));
}

// `onPin` gets an order's id, and its new longitude and latitude.
export function startAddresses(onPin) {
  addEventListener("message", ({ source, data }) => {
    if (source !== frame.contentWindow) return;
    if (data.ready) drawPins();
    if (data.pin) choose(data.pin.id, true);
    if (data.pin?.position) onPin(data.pin.id, data.pin.position.map((angle) => Number(angle.toFixed(6))));
  });
}
