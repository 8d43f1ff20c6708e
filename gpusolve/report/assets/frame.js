// The map alone. A page of the same origin that has it in a frame can steer it by messages: see docs/python.md.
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

// Pins that can be dragged, each with an id, a title, a position and a colour.
const pins = new Map();
function showPins(listed) {
  for (const marker of pins.values()) marker.remove();
  pins.clear();
  for (const { id, title, position: [lon, lat], colour: background } of listed) {
    const html = Object.assign(textNode("", "pin"), { style: `background: ${background}` });
    const icon = L.divIcon({ html, className: "", iconSize: [22, 22], iconAnchor: [11, 26] });
    const marker = L.marker([lat, lon], { icon, title, draggable: true, autoPan: true, zIndexOffset: 3000 }).addTo(planMap.map);
    marker.on("click", () => tell({ pin: { id } }));
    marker.on("dragend", () => tell({ pin: { id, position: [marker.getLatLng().lng, marker.getLatLng().lat] } }));
    pins.set(id, marker);
  }
}

function showPin(id) {
  for (const [other, marker] of pins) {
    marker.getElement().classList.toggle("found", other === id);
    marker.setZIndexOffset(other === id ? 9000 : 3000);
  }
  if (pins.has(id)) planMap.map.setView(pins.get(id).getLatLng(), Math.max(planMap.map.getZoom(), 16), { animate: false });
}

addEventListener("message", (event) => {
  if (event.source !== parent || event.origin !== origin) return;
  const { plan, choose, pins: listed, pin } = event.data;
  if (listed) showPins(listed);
  if (pin) showPin(pin);
  if (plan) showPlan(plan);
  if (choose?.zoom) choose.route == null ? planMap.showAll() : planMap.zoomTo(choose.route);
  if (choose) planMap.choose(choose.route, indexOf.get(choose.stop));
});
planMap.show(data.routes, data.unserved);
tell({ ready: true });
