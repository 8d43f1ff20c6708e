for (const { routes } of data.plans) {
  for (const route of routes) route.stops = route.stops.map((values) => Object.fromEntries(FIELDS.map((name, index) => [name, values[index]])));
}
let plan;
let chosenRoute = null;

function mark(attribute, chosen) {
  for (const element of document.querySelectorAll(`[${attribute}]`)) element.classList.toggle("chosen", element.getAttribute(attribute) === `${chosen}`);
}

function chooseRoute(number, found) {
  chosenRoute = number;
  mark("data-route", number);
  byId("map").classList.toggle("focused", number != null);
  byId("route-section").hidden = !plan.routes.length;
  if (plan.routes.length) drawStops(plan.routes[number ?? 0], number ?? 0, found);
}

function choosePlan(index, route = null) {
  [data.chosen, plan] = [index, data.plans[index]];
  mark("data-plan", index);
  byId("figures").replaceChildren();
  for (const [name, text] of plan.figures) {
    const card = html(byId("figures"), "div");
    const [, value, detail] = text.match(/^(.*?)(?:(?: \(|, )(.*?)\)?)?$/s);
    html(card, "dt", name);
    html(html(card, "dd", value), "small", detail ?? "");
  }
  drawMap(plan, chooseRoute);
  drawTimelines(plan, chooseRoute);
  drawCosts(plan);
  drawShares(plan, chooseRoute);
  chooseRoute(route);
}

function find(text) {
  const wanted = text.trim().toLowerCase();
  let place = data.places.findIndex(({ id }) => id.toLowerCase() === wanted);
  if (place < 0) place = data.places.findIndex(({ name }) => wanted && name.toLowerCase().includes(wanted));
  const number = plan.routes.findIndex((route) => route.stops.some((stop) => stop.place === place));
  chooseRoute(number < 0 ? null : number, place);
  document.querySelector("#timelines .chosen")?.scrollIntoView({ block: "nearest" });
}

function drawAll() {
  drawFront(choosePlan);
  drawHistory();
  choosePlan(data.chosen, chosenRoute);
}

byId("find").addEventListener("input", (event) => find(event.target.value));
byId("reset").addEventListener("click", () => (showWholeMap(), chooseRoute(null)));
window.addEventListener("resize", drawAll);
steerMap();
showWholeMap();
drawAll();
