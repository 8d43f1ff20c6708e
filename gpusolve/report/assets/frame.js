// The map alone. A page of the same origin that has it in a frame can steer it by messages: see docs/api.md.
const data = JSON.parse(document.getElementById("data").textContent);
const indexOf = new Map(data.places.map(({ id }, index) => [id, index]));
const isFramed = parent !== window;

function tell(message) {
  if (isFramed) parent.postMessage(message, "/");
}

const planMap = new PlanMap(document.getElementById("map"), data, (route, place) => {
  planMap.choose(route, place);
  tell({ chosen: { route, stop: data.places[place]?.id ?? null } });
});

function showPlan({ routes, unserved }) {
  const pathOf = ({ depot, stops }) => [depot ?? stops[0].id, ...stops.map(({ id }) => id)].map((id) => indexOf.get(id));
  planMap.show(routes.map((route) => ({ path: pathOf(route), geometry: route.geometry })), unserved.map(({ id }) => indexOf.get(id)));
}

addEventListener("message", (event) => {
  if (event.source !== parent || event.origin !== origin) return;
  const { plan, choose } = event.data;
  if (plan) showPlan(plan);
  if (choose?.zoom) choose.route == null ? planMap.showAll() : planMap.zoomTo(choose.route);
  if (choose) planMap.choose(choose.route, indexOf.get(choose.stop));
});
planMap.show(data.routes, data.unserved);
tell({ ready: true });
