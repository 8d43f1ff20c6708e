const GUTTER = 34;
const DAY = 86400;

function dayOf(routes) {
  const [low, high] = extent(routes.flatMap((route) => [route.departure, route.stops.at(-1).end, ...route.breaks.map((rest) => rest.end)]));
  return [low - (high - low) / 40, high + (high - low) / 40];
}

const windowsOf = (place) => (place.kind !== "depot" && place.window ? (place.windows ?? [place.window]) : []);

function windowBars(place, x, [low, high]) {
  const within = windowsOf(place).filter(([from, to]) => from <= high && (to ?? high) >= low);
  return within.map(([from, to]) => [x(Math.max(from, low)), x(Math.min(to ?? high, high))]);
}

// Each period that is slower than the quickest, as it falls within the day. In metric units they repeat daily.
function slowPeriods([low, high]) {
  const quickest = Math.max(data.metric ? 1 : 0, ...data.traffic.map(([, , factor]) => factor));
  const midnights = data.metric ? [] : [0];
  for (let midnight = DAY * Math.floor(low / DAY); data.metric && midnight < high; midnight += DAY) midnights.push(midnight);
  const all = midnights.flatMap((midnight) =>
    data.traffic.map(([from, to, factor]) => [Math.max(midnight + from, low), Math.min(midnight + (to ?? (data.metric ? DAY : high)), high), factor / quickest]),
  );
  return all.filter(([from, to, share]) => from < to && share < 1);
}

function drawTimelines(plan, chooseRoute) {
  const lane = plan.routes.length > 16 ? 18 : 30;
  const [svg, width] = canvas("timelines", lane * plan.routes.length);
  const [axis] = canvas("axis", 16);
  if (!plan.routes.length) return;
  const day = dayOf(plan.routes);
  const x = scale(day, GUTTER, width - 14);
  for (const [from, to, share] of slowPeriods(day)) {
    draw(svg, "rect", { class: "jam", x: x(from), width: x(to) - x(from), height: lane * plan.routes.length, opacity: 0.2 * (1 - share) });
  }
  for (const tick of ticks(day, 9, data.metric ? 3600 : 1)) {
    draw(axis, "text", { x: x(tick), y: 11, "text-anchor": "middle" }, time(tick));
    draw(svg, "path", { class: "grid", d: `M${x(tick)} 0V${lane * plan.routes.length}` });
  }
  plan.routes.forEach((route, number) => {
    const group = draw(svg, "g", { "data-route": number, transform: `translate(0 ${(number + 0.5) * lane})` });
    pickable(group, `Route ${number + 1}: ${route.vehicle}, ${distance(route.totals.distance)}`, () => chooseRoute(number));
    draw(group, "rect", { class: "lane", y: -lane / 2, width, height: lane });
    draw(group, "text", { x: GUTTER - 8, y: 4, "text-anchor": "end" }, `${number + 1}`);
    const parts = { window: "", drive: "", wait: "", customer: "", station: "", depot: "", pause: "" };
    const span = (from, to, y = 0) => `M${from.toFixed(1)} ${y}H${to.toFixed(1)}`;
    let clock = route.departure;
    route.stops.forEach((stop, index) => {
      const place = data.places[stop.place];
      for (const bar of windowBars(place, x, day)) parts.window += span(...bar, (index % 2 ? 0.35 : -0.35) * lane);
      parts.drive += span(x(clock), x(stop.arrival));
      parts.wait += span(x(stop.arrival), x(stop.start));
      parts[stop.task === "reload" ? "pause" : place.kind] += span(x(stop.start), Math.max(x(stop.end) - 0.7, x(stop.start) + 1.5));
      clock = stop.end;
    });
    for (const rest of route.breaks) parts.pause += span(x(rest.start), Math.max(x(rest.end), x(rest.start) + 1.5));
    const stroke = colour(number);
    if (route.battery) drawBatteryArea(group, route, x, scale([0, route.battery.kwh], 0.45 * lane, -0.45 * lane));
    draw(group, "path", { d: parts.window, stroke: "#b9c3cb", "stroke-width": 1.5 });
    draw(group, "path", { d: parts.drive, stroke, "stroke-width": 2 });
    draw(group, "path", { d: parts.wait, stroke, "stroke-width": 2, "stroke-dasharray": "1 3" });
    draw(group, "path", { d: parts.customer, stroke, "stroke-width": lane / 2.2 });
    draw(group, "path", { d: parts.station, stroke: STATION, "stroke-width": lane / 1.3 });
    draw(group, "path", { d: parts.pause, stroke: BREAK, "stroke-width": lane / 3 });
  });
}

function drawStops(route, number, found) {
  const { cost, co2_kg: co2, co2e_kg: co2e, co2e_g_per_tonne_km: intensity, litres, kwh, distance: length } = route.totals;
  byId("route-title").textContent = `Route ${number + 1} · ${route.vehicle}`;
  const facts = [`${route.startsAtDepot ? `leaves ${data.places[route.depot].id}` : "starts"} at ${time(route.departure)}`, distance(length)];
  if (data.metric) facts.push(`${figure(cost, 2)} ${data.currency}`, route.battery ? `${figure(kwh, 1)} kWh` : `${figure(litres, 1)} litres`, `${figure(co2, 1)} kg CO₂`);
  if (co2e != null) facts.push(`${figure(co2e, 1)} kg CO₂e from well to wheel${intensity == null ? "" : `, ${figure(intensity, 0)} g a tonne-km`}`);
  if (route.shortChance != null) facts.push(`runs short on ${figure(100 * route.shortChance, 1)}% of days; the times are those of a day when it does not`);
  html(byId("route-title"), "small", facts.join(" · "));

  const hours = (place) => windowsOf(place).map(([from, to]) => `${time(from)}–${time(to)}`).join(", ");
  const columns = [
    ["#", (stop, place, index) => `${index + 1}`],
    ["Stop", (stop, place) => (place.kind === "customer" ? label(place) : `${label(place)} (${place.kind})`)],
    ["Task", (stop, place) => [stop.task, place.terms].filter(Boolean).join("; ")],
    ["Details", (stop, place) => Object.entries(place.details ?? {}).map(([header, text]) => `${header}: ${text}`).join(" · ")],
    ["Window", (stop, place) => hours(place)],
    ["Arrives", (stop) => time(stop.arrival)],
    ["Starts", (stop) => time(stop.start)],
    ["Leaves", (stop) => time(stop.end)],
    ["Speed, km/h", (stop) => figure(stop.speed, 1)],
    [data.metric ? "Load, kg" : "Load", (stop) => figure(stop.load, 1)],
    ["Other loads", (stop) => Object.entries(stop.amounts ?? {}).map(([name, amount]) => `${name} ${+amount.toFixed(2)}`).join(", ")],
    ["Fuel left", (stop) => (stop.level == null || route.battery ? "" : figure(stop.level / (route.tankInLitres ? 1 : data.distanceUnit[0]), 1) + (route.tankInLitres ? " l" : data.distanceUnit[1]))],
    ["Battery, kWh", (stop) => (route.battery ? figure(stop.level, 1) : "")],
    ["Split amount", (stop) => (stop.amount == null ? "" : figure(stop.amount, 1))],
    ["Charges, kWh", (stop) => (stop.charge == null ? "" : figure(stop.charge, 1))],
    ["CO₂, kg", (stop) => figure(stop.co2, 3)],
    ["CO₂e, kg", (stop) => figure(stop.co2e, 3)],
    ["Tonne-km", (stop) => figure(stop.tonneKm, 3)],
  ].filter(([, text]) => route.stops.some((stop, index) => text(stop, data.places[stop.place], index)));
  const table = byId("stops");
  table.replaceChildren();
  const head = html(table, "tr");
  for (const title of [...columns.map(([name]) => name), "Service, against its window"]) html(head, "th", title).dataset.column = title;
  const day = dayOf([route]);
  const x = scale(day, 0, 100);
  const listBreaks = (after) => {
    for (const rest of route.breaks.filter((each) => each.after === after)) {
      const row = html(table, "tr");
      const cells = { Stop: { break: "Break", rest: "Rest" }[rest.name] ?? `Break: ${rest.name}`, Task: rest.while_charging && "while charging", Starts: time(rest.start), Leaves: time(rest.end) };
      for (const [name] of columns) html(row, "td", cells[name] ?? "");
      const svg = draw(html(row, "td"), "svg", { viewBox: "0 0 100 10", height: 14, preserveAspectRatio: "none" });
      draw(svg, "path", { d: `M${x(rest.start)} 5H${x(rest.end)}`, stroke: BREAK, "stroke-width": 6 });
    }
  };
  route.stops.forEach((stop, index) => {
    listBreaks(index);
    const row = html(table, "tr");
    const place = data.places[stop.place];
    row.classList.toggle("found", stop.place === found);
    for (const [name, text] of columns) html(row, "td", text(stop, place, index)).dataset.column = name;
    const svg = draw(html(row, "td"), "svg", { viewBox: "0 0 100 10", height: 14, preserveAspectRatio: "none" });
    for (const bar of windowBars(place, x, day)) draw(svg, "path", { d: `M${bar[0]} 5H${bar[1]}`, stroke: "#dfe5ea", "stroke-width": 10 });
    draw(svg, "path", { d: `M${x(stop.start)} 5H${Math.max(x(stop.end), x(stop.start) + 0.6)}`, stroke: place.kind === "station" ? STATION : colour(number), "stroke-width": 6 });
  });
  listBreaks(route.stops.length);
}
