// The routes on a map. Lines and stops are on one canvas, which stays smooth where an element for each would not.
const PLANE = 1000; // The size of a plan that has no longitudes and latitudes.
const MOST_NUMBERED = 300;
const NUMBER_PIXELS = 17;
const MOST_LABELLED = 40;

const colour = (route) => `hsl(${(route * 137.508 + 200) % 360} 62% ${33 + (route % 3) * 5}%)`;
const label = (place) => (place.name ? `${place.id} · ${place.name}` : place.id);

// Leaflet reads a string as markup, so it only ever gets elements.
function textNode(text, className = "") {
  return Object.assign(document.createElement("span"), { textContent: text, className });
}

function symbol(point, text, className, options = {}) {
  const icon = L.divIcon({ html: textNode(text, className), className: "symbol", iconSize: [0, 0] });
  return L.marker(point, { icon, keyboard: false, ...options });
}

function pointsOf(places, isOnEarth) {
  const points = places.map(({ position: [x, y] }) => L.latLng(y, x));
  if (isOnEarth) return points;
  const bounds = L.latLngBounds(points);
  const span = Math.max(bounds.getEast() - bounds.getWest(), bounds.getNorth() - bounds.getSouth()) || 1;
  return points.map(({ lat, lng }) => L.latLng(((lat - bounds.getSouth()) / span) * PLANE, ((lng - bounds.getWest()) / span) * PLANE));
}

class PlanMap {
  // `onChoose` gets a route's index and a place's. Either may be null.
  constructor(element, { coordinates, places, basemap }, onChoose) {
    const isOnEarth = coordinates === "lon-lat";
    const scale = isOnEarth ? { minZoom: 0, maxZoom: CLOSEST_ZOOM } : { crs: L.CRS.Simple, minZoom: -4, maxZoom: 10 };
    this.map = L.map(element, { ...scale, zoomSnap: 0.25, renderer: L.canvas({ padding: 0.3, tolerance: 4 }) });
    this.map.attributionControl.setPrefix(false);
    this.map.on("click", () => onChoose(null, null));
    this.map.on("zoomend", () => (this.sizeStops(), this.number()));
    if (isOnEarth) L.control.scale({ imperial: false }).addTo(this.map);
    this.places = places;
    this.points = pointsOf(places, isOnEarth);
    this.onChoose = onChoose;
    this.hasBasemap = Object.keys(basemap).length > 0;
    this.drawn = L.layerGroup().addTo(this.map);
    this.numbers = L.layerGroup().addTo(this.map);
    this.routes = [];
    this.showAll();
    addBasemap(this.map, basemap);
  }

  showAll() {
    this.map.fitBounds(this.points, { padding: [20, 20], maxZoom: this.map.getMaxZoom() - 3, animate: false });
    this.wholeZoom = this.map.getZoom();
  }

  // Stops grow as the map comes closer, so that a crowd of them does not hide the lines.
  get stopRadius() {
    const crowded = Math.min(Math.max(90 / Math.sqrt(this.places.length), 1.3), 5);
    return Math.min(crowded * 1.3 ** Math.max(this.map.getZoom() - (this.wholeZoom ?? Infinity), 0), 5.5);
  }

  sizeStops() {
    const radius = this.stopRadius;
    for (const { stops } of this.routes) for (const stop of stops) stop.setRadius(radius);
  }

  clickable(layer, route, place) {
    layer.on("click", (event) => (L.DomEvent.stop(event), this.onChoose(route, place)));
    layer.once("mouseover", () => layer.bindTooltip(textNode(place == null ? `Route ${route + 1}` : label(this.places[place])), { sticky: true }).openTooltip());
    return layer;
  }

  // Without streets, the legs from and to the depot are dashed.
  linesOf({ path, geometry }, number) {
    const style = { color: colour(number), smoothFactor: 1.2 };
    if (geometry) return [L.polyline(decodeLine(geometry), style)];
    const points = path.map((place) => this.points[place]);
    const returns = this.places[path.at(-1)].kind === "depot";
    const ends = returns ? [points.slice(0, 2), points.slice(-2)] : [points.slice(0, 2)];
    return [L.polyline(points.slice(1, returns ? -1 : undefined), style), L.polyline(ends, { ...style, dashArray: "4 5", isAside: true })];
  }

  // A route has the `path` of its places' indices from its start, and may have a `geometry`.
  show(routes, leftOut) {
    this.drawn.clearLayers();
    const radius = this.stopRadius;
    this.routes = routes.map((route, number) => {
      const style = { radius, fillColor: colour(number), color: "white", weight: 1, stroke: this.places.length < 3000 };
      const customers = route.path.filter((place) => this.places[place].kind === "customer");
      return {
        ...route,
        lines: this.linesOf(route, number).map((line) => this.clickable(line, number, null)),
        stops: customers.map((place) => this.clickable(L.circleMarker(this.points[place], style), number, place)),
      };
    });
    for (const part of ["lines", "stops"]) for (const route of this.routes) for (const layer of route[part]) layer.addTo(this.drawn);
    this.showOthers(leftOut);
    if (this.hasBasemap || routes.some((route) => route.geometry)) this.credit();
    this.choose(null);
  }

  credit() {
    this.map.attributionControl.addAttribution(OSM_CREDIT);
  }

  showOthers(leftOut) {
    const visited = new Set(this.routes.flatMap((route) => route.path));
    for (const place of leftOut) {
      const ring = L.circleMarker(this.points[place], { radius: 6, color: "#b3261e", weight: 3, fillColor: "white", fillOpacity: 1 });
      this.clickable(ring, null, place).addTo(this.drawn);
    }
    this.places.forEach((place, index) => {
      const point = this.points[index];
      const title = label(place);
      if (place.kind === "station") symbol(point, "▲", "station", { title, opacity: visited.has(index) ? 1 : 0.3 }).addTo(this.drawn);
      else if (place.kind === "depot") symbol(point, "■", "depot", { title, zIndexOffset: 1000 }).addTo(this.drawn);
      else if (this.places.length <= MOST_LABELLED) symbol(point, (place.name || place.id).slice(0, 16), "name", { interactive: false }).addTo(this.drawn);
    });
  }

  // The chosen route stands out, with its stops numbered.
  choose(chosen, found = null) {
    const width = this.places.length > 3000 ? 1.2 : this.places.length > 300 ? 2 : 3;
    this.routes.forEach(({ lines, stops }, number) => {
      const opacity = chosen == null || number === chosen ? 1 : 0.18;
      for (const line of lines) {
        const weight = line.options.isAside ? 1 : width + 1.5 * (number === chosen);
        line.setStyle({ weight, opacity: opacity * (line.options.isAside && number !== chosen ? 0.45 : 0.9) });
      }
      for (const stop of stops) stop.setStyle({ opacity, fillOpacity: opacity });
    });
    this.chosen = chosen;
    this.found = found;
    const route = this.routes[chosen];
    for (const layer of route ? [...route.lines, ...route.stops] : []) layer.bringToFront();
    this.number();
    if (this.points[found]) this.map.panInside(this.points[found], { padding: [30, 30], animate: false });
  }

  // A number that would cover another is left for a closer look.
  number() {
    this.numbers.clearLayers();
    const calls = [...(this.routes[this.chosen]?.path.entries() ?? [])].filter(([position, place]) => position && this.places[place].kind === "customer");
    const taken = [];
    for (const [position, place] of [...calls.filter(([, each]) => each === this.found), ...calls]) {
      const pixel = this.map.project(this.points[place]);
      if (taken.length >= MOST_NUMBERED || taken.some((other) => other.distanceTo(pixel) < NUMBER_PIXELS)) continue;
      taken.push(pixel);
      const marker = symbol(this.points[place], position, place === this.found ? "number found" : "number", { zIndexOffset: 2000 });
      marker.options.icon.options.html.style.background = colour(this.chosen);
      this.clickable(marker, this.chosen, place).addTo(this.numbers);
    }
  }

  zoomTo(chosen) {
    const bounds = L.featureGroup(this.routes[chosen].stops).getBounds();
    if (bounds.isValid()) this.map.fitBounds(bounds, { padding: [30, 30], maxZoom: this.map.getMaxZoom() - 3, animate: false });
  }
}
