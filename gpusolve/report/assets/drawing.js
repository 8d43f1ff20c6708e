// Users' text reaches the page only through `append` and `textContent`, so it is never read as markup.
const data = JSON.parse(document.getElementById("data").textContent);
const FIELDS = ["place", "arrival", "start", "end", "speed", "load", "level", "co2", "co2e", "tonneKm", "task", "amounts", "charge", "amount"];
const STATION = "#b45f06";
const BREAK = "#1d2730";
const byId = (id) => document.getElementById(id);

function html(parent, tag, text = "") {
  const element = parent.appendChild(document.createElement(tag));
  element.textContent = text;
  return element;
}

function draw(parent, tag, attributes = {}, text = "") {
  const element = parent.appendChild(document.createElementNS("http://www.w3.org/2000/svg", tag));
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  if (text) element.textContent = text;
  return element;
}

function canvas(id, height) {
  const svg = byId(id);
  svg.replaceChildren();
  svg.setAttribute("height", height);
  return [svg, svg.getBoundingClientRect().width];
}

function pickable(element, label, choose) {
  element.classList.add("pick");
  element.setAttribute("tabindex", 0);
  element.setAttribute("role", "button");
  draw(element, "title", {}, label);
  element.addEventListener("click", choose);
  element.addEventListener("keydown", (event) => event.key === "Enter" && choose());
  return element;
}

const extent = (values) => values.reduce(([low, high], value) => [Math.min(low, value), Math.max(high, value)], [Infinity, -Infinity]);
const scale = ([low, high], from, to) => (value) => from + ((to - from) * (value - low)) / (high - low || 1);
const figure = (value, digits = 0) => (value == null ? "" : value.toLocaleString("en", { maximumFractionDigits: digits }));
const distance = (value) => figure(value / data.distanceUnit[0], 1) + data.distanceUnit[1];

function time(value) {
  if (value == null || !data.metric) return figure(value, 1);
  const minutes = Math.round(value / 60);
  const hours = value > 365 * 86400 ? Math.floor(minutes / 60) % 24 : Math.floor(minutes / 60);
  return `${String(hours).padStart(2, "0")}:${String(minutes % 60).padStart(2, "0")}`;
}

function ticks([low, high], count, unit = 1) {
  const rough = (high - low || 1) / count / unit;
  const power = 10 ** Math.floor(Math.log10(rough));
  const step = unit * power * [1, 2, 5, 10].find((factor) => factor * power >= rough);
  const first = Math.ceil(low / step);
  return Array.from({ length: Math.max(Math.floor(high / step) - first + 1, 0) }, (_, index) => (first + index) * step);
}
