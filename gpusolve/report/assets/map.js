// Markers are round line ends, which keep their size at any zoom and cost one path for each route.
const SIZE = 1000;
const points = (() => {
  const squeeze = data.coordinates === "lon-lat" ? Math.cos((data.places[0].position[1] * Math.PI) / 180) : 1;
  const raw = data.places.map(({ position: [x, y] }) => [x * squeeze, -y]);
  const spans = [0, 1].map((axis) => extent(raw.map((point) => point[axis])));
  const span = Math.max(...spans.map(([low, high]) => high - low)) || 1;
  return raw.map((point) => point.map((value, axis) => +(((value - (spans[axis][0] + spans[axis][1]) / 2) / span) * SIZE).toFixed(2)));
})();
const dots = (places) => places.map((place) => `M${points[place]}h0.001`).join("");
let view;

function look(x, y, size) {
  view = { x, y, size };
  byId("map").setAttribute("viewBox", `${x - size / 2} ${y - size / 2} ${size} ${size}`);
  byId("map").style.setProperty("--symbol", `${size / 36}px`);
}

function symbol(parent, place, text, fill, opacity = 1) {
  const [x, y] = points[place];
  const style = `fill:${fill};font-size:var(--symbol);opacity:${opacity}`;
  const mark = draw(parent, "text", { x, y, style, "text-anchor": "middle", "dominant-baseline": "central" }, text);
  draw(mark, "title", {}, label(data.places[place]));
}

function drawMap(plan, chooseRoute) {
  const map = byId("map");
  const isDense = data.places.length > 300;
  map.replaceChildren();
  plan.routes.forEach((route, number) => {
    const group = pickable(draw(map, "g", { class: "route", "data-route": number, stroke: colour(number) }), `Route ${number + 1}`, () => chooseRoute(number));
    group.setAttribute("tabindex", -1);
    const path = [route.depot, ...route.stops.map((stop) => stop.place)];
    const ends = data.places[path.at(-1)].kind === "depot" ? [path.slice(0, 2), path.slice(-2)] : [path.slice(0, 2)];
    const line = (places) => "M" + places.map((place) => points[place]).join("L");
    draw(group, "path", { class: "line", d: ends.map(line).join(""), "stroke-width": 1, "stroke-dasharray": "4 4", opacity: isDense ? 0.3 : 0.7 });
    draw(group, "path", { class: "line", d: line(path.slice(1, ends.length > 1 ? -1 : undefined)), "stroke-width": isDense ? 1.3 : 2 });
    draw(group, "path", { d: dots(path.filter((place) => data.places[place].kind === "customer")), "stroke-width": isDense ? 4.5 : 9 });
  });
  if (data.places.length <= 40) {
    data.places.forEach((place, index) => {
      const [x, y] = points[index];
      if (place.kind === "customer") draw(map, "text", { x, y, dx: "0.6em", dy: "-0.4em", style: "font-size:calc(0.75*var(--symbol))" }, place.id.slice(0, 12));
    });
  }
  const visited = new Set(plan.routes.flatMap((route) => route.stops.map((stop) => stop.place)));
  data.places.forEach((place, index) => place.kind === "station" && symbol(map, index, "▲", STATION, visited.has(index) ? 1 : 0.25));
  data.unserved.forEach((place) => symbol(map, place, "✕", "#b3261e"));
  data.places.forEach((place, index) => place.kind === "depot" && symbol(map, index, "■", "#1d2730"));
}

function steerMap() {
  const map = byId("map");
  const under = (event) => new DOMPoint(event.clientX, event.clientY).matrixTransform(map.getScreenCTM().inverse());
  map.addEventListener("wheel", (event) => {
    event.preventDefault();
    const { x, y } = under(event);
    const factor = Math.min(Math.max(Math.exp(event.deltaY / 400), 2 / view.size), (2 * SIZE) / view.size);
    look(x + (view.x - x) * factor, y + (view.y - y) * factor, view.size * factor);
  }, { passive: false });
  map.addEventListener("pointermove", (event) => {
    const pixels = map.getScreenCTM().a;
    if (event.buttons) look(view.x - event.movementX / pixels, view.y - event.movementY / pixels, view.size);
  });
}

const showWholeMap = () => look(0, 0, 1.06 * SIZE);
