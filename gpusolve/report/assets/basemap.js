// What lies under the routes: an extract's streets, drawn here tile by tile, or a server's tiles.
const OSM_CREDIT = '© <a href="https://www.openstreetmap.org/copyright" target="_blank" rel="noreferrer">OpenStreetMap</a> contributors';
const TILE = 256;
const CLOSEST_ZOOM = 19;
const STREET_NAME_ZOOM = 16;
const SETTLEMENT_ZOOMS = [0, 9, 11, 13, 14];
const WATER = "#b5d5e6";

// In the order of drawing. `from` is the first zoom that shows it, and `width` is at zoom 15.
const WAY_STYLES = {
  water: { from: 0, width: 0.5, colour: WATER },
  river: { from: 0, width: 7, colour: WATER },
  rail: { from: 11, width: 1.2, colour: "#b4b7bd" },
  lane: { from: 14, width: 1, colour: "#c9c4b9" },
  street: { from: 11, width: 3, colour: "#ffffff", edge: "#bdb8ad" },
  through: { from: 9, width: 4.5, colour: "#ffffff", edge: "#aea89b" },
  main: { from: 0, width: 5.5, colour: "#fdf3d4", edge: "#c4b07a" },
  highway: { from: 0, width: 6.5, colour: "#f8dcb0", edge: "#d4b27f" },
};

// An encoded polyline as latitudes and longitudes.
function decodeLine(text) {
  const numbers = [];
  let value = 0;
  let shift = 0;
  for (let index = 0; index < text.length; index++) {
    const chunk = text.charCodeAt(index) - 63;
    value |= (chunk & 31) << shift;
    shift += 5;
    if (chunk < 32) {
      numbers.push((numbers.at(-2) ?? 0) + (value & 1 ? ~(value >> 1) : value >> 1));
      value = shift = 0;
    }
  }
  return Array.from({ length: numbers.length / 2 }, (_, index) => [numbers[2 * index] / 1e5, numbers[2 * index + 1] / 1e5]);
}

// In pixels at zoom 0.
const projected = (latLon) => L.CRS.EPSG3857.latLngToPoint(L.latLng(latLon), 0);

function wayOf([line, name]) {
  const points = decodeLine(line).map(projected);
  return { name, points, bounds: L.bounds(points) };
}

function drawLabel(context, text, { x, y }, angle = 0) {
  context.save();
  context.translate(x, y);
  context.rotate(angle);
  context.strokeText(text, 0, 0);
  context.fillText(text, 0, 0);
  context.restore();
}

function drawWays(context, kind, ways, zoom, pixel) {
  const { width, colour, edge } = WAY_STYLES[kind];
  const path = new Path2D();
  for (const { points } of ways) {
    points.map(pixel).forEach(({ x, y }, index) => (index ? path.lineTo(x, y) : path.moveTo(x, y)));
  }
  const scaled = Math.max(width * 1.5 ** (zoom - 15), 0.7);
  for (const [stroke, lineWidth] of edge ? [[edge, scaled + 1.2], [colour, scaled]] : [[colour, scaled]]) {
    Object.assign(context, { strokeStyle: stroke, fillStyle: stroke, lineWidth });
    context.stroke(path);
  }
  if (kind === "water") context.fill(path);
}

// A name stands at the middle of its way, if the way is long enough for it.
function nameWays(context, ways, pixel) {
  for (const { name, points } of ways.filter((way) => way.name)) {
    const middle = Math.floor((points.length - 1) / 2);
    const [from, to] = [points[middle], points[middle + 1]].map(pixel);
    if (pixel(points[0]).distanceTo(pixel(points.at(-1))) > 1.2 * context.measureText(name).width) {
      drawLabel(context, name, from.add(to).divideBy(2), Math.atan((to.y - from.y) / (to.x - from.x)));
    }
  }
}

function styleLabels(context, font) {
  Object.assign(context, { font, textAlign: "center", textBaseline: "middle", lineJoin: "round" });
  Object.assign(context, { fillStyle: "#3f4a54", strokeStyle: "#ffffffe6", lineWidth: 3 });
}

// `paint` gets a tile's canvas, its zoom, its place in pixels of a point, and the bounds of all that may reach into it.
function canvasLayer(paint, options) {
  const layer = L.gridLayer({ maxZoom: CLOSEST_ZOOM, updateWhenZooming: false, ...options });
  layer.createTile = ({ x, y, z }) => {
    const tile = document.createElement("canvas");
    tile.width = tile.height = 2 * TILE; // Sharp between two zooms, and on a fine screen.
    const context = tile.getContext("2d");
    context.scale(tile.width / TILE, tile.width / TILE);
    const size = 2 ** z;
    const pixel = (point) => L.point(point.x * size - x * TILE, point.y * size - y * TILE);
    const corner = (offset) => L.point(x + offset, y + offset).multiplyBy(TILE / size);
    paint(context, z, pixel, L.bounds(corner(-0.4), corner(1.4)));
    return tile;
  };
  return layer;
}

const within = (ways, reach) => ways.filter((way) => way.bounds.intersects(reach));

function streetLayer(kinds) {
  return canvasLayer((context, zoom, pixel, reach) => {
    context.lineCap = context.lineJoin = "round";
    for (const [kind, ways] of kinds) if (zoom >= WAY_STYLES[kind].from) drawWays(context, kind, within(ways, reach), zoom, pixel);
  }, { className: "streets" });
}

// Names lie in the pane above the routes.
function streetNameLayer(ways) {
  return canvasLayer((context, zoom, pixel, reach) => {
    styleLabels(context, "11px system-ui, sans-serif");
    nameWays(context, within(ways, reach), pixel);
  }, { pane: "shadowPane", minZoom: STREET_NAME_ZOOM, className: "names" });
}

// Of names that would overlap, the larger settlement's is drawn.
function settlementLayer(settlements) {
  const all = settlements.map(([lon, lat, rank, name]) => ({ point: projected([lat, lon]), rank, name }));
  const byZoom = new Map();
  function shownAt(zoom) {
    const shown = [];
    const clashes = (a, b) => Math.abs(a.x - b.x) * 2 ** zoom < 80 && Math.abs(a.y - b.y) * 2 ** zoom < 18;
    for (const each of all.filter(({ rank }) => zoom >= SETTLEMENT_ZOOMS[rank])) {
      if (!shown.some((other) => clashes(each.point, other.point))) shown.push(each);
    }
    return shown;
  }
  return canvasLayer((context, zoom, pixel, reach) => {
    if (!byZoom.has(zoom)) byZoom.set(zoom, shownAt(zoom));
    for (const { point, rank, name } of byZoom.get(zoom).filter((each) => reach.contains(each.point))) {
      styleLabels(context, `${rank < 2 ? 600 : 400} 12px system-ui, sans-serif`);
      drawLabel(context, name, pixel(point));
    }
  }, { pane: "shadowPane", maxZoom: STREET_NAME_ZOOM - 0.25, className: "names" });
}

function addBasemap(map, { tiles, ways, settlements }) {
  if (tiles) L.tileLayer(tiles, { maxZoom: CLOSEST_ZOOM, opacity: 0.7, referrerPolicy: "origin" }).addTo(map);
  if (!ways) return;
  const kinds = Object.keys(WAY_STYLES).map((kind) => [kind, (ways[kind] ?? []).map(wayOf)]);
  const names = streetNameLayer(kinds.flatMap(([, each]) => each));
  for (const layer of [streetLayer(kinds), names, settlementLayer(settlements)]) layer.addTo(map);
}
