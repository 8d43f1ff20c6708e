for (const { routes } of data.plans) {
  for (const route of routes) route.stops = route.stops.map((values) => Object.fromEntries(FIELDS.map((name, index) => [name, values[index]])));
}
const planMap = new PlanMap(byId("map"), data, chooseRoute);
let plan;
let chosenRoute = null;

function mark(attribute, chosen) {
  for (const element of document.querySelectorAll(`[${attribute}]`)) element.classList.toggle("chosen", element.getAttribute(attribute) === `${chosen}`);
}

function chooseRoute(number, found) {
  chosenRoute = number;
  mark("data-route", number);
  planMap.choose(number, found);
  byId("route-section").hidden = !plan.routes.length;
  drawBattery(plan.routes[number ?? 0]);
  if (plan.routes.length) drawStops(plan.routes[number ?? 0], number ?? 0, found);
}

function showFigures() {
  byId("figures").replaceChildren();
  for (const [name, text] of plan.figures) {
    const card = html(byId("figures"), "div");
    const [, value, detail] = text.match(/^(.*?)(?:(?: \(|, )(.*?)\)?)?$/s);
    html(card, "dt", name);
    html(html(card, "dd", value), "small", detail ?? "");
  }
}

function drawCharts(route) {
  drawFront(choosePlan);
  drawHistory();
  mark("data-plan", data.chosen);
  drawTimelines(plan, zoomToRoute);
  drawCosts(plan);
  drawShares(plan, zoomToRoute);
  chooseRoute(route);
}

function zoomToRoute(number) {
  chooseRoute(number);
  planMap.zoomTo(number);
}

function choosePlan(index) {
  data.chosen = index;
  plan = data.plans[index];
  showFigures();
  planMap.show(plan.routes.map(({ depot, stops, geometry }) => ({ path: [depot, ...stops.map((stop) => stop.place)], geometry })), data.unserved);
  drawCharts(null);
}

function find(text) {
  const wanted = text.trim().toLowerCase();
  let place = data.places.findIndex(({ id }) => id.toLowerCase() === wanted);
  if (place < 0) place = data.places.findIndex(({ name }) => wanted && name.toLowerCase().includes(wanted));
  const number = plan.routes.findIndex((route) => route.stops.some((stop) => stop.place === place));
  chooseRoute(number < 0 ? null : number, place);
  document.querySelector("#timelines .chosen")?.scrollIntoView({ block: "nearest" });
}

byId("find").addEventListener("input", (event) => find(event.target.value));
byId("reset").addEventListener("click", () => (planMap.showAll(), chooseRoute(null)));
window.addEventListener("resize", () => drawCharts(chosenRoute));
choosePlan(data.chosen);
