// The battery along a route, as [time, kWh]. A charge is drawn over its whole stop.
function batteryLevels(route) {
  const atStop = (stop) => [[stop.arrival, stop.level], [stop.start, stop.level], [stop.end, stop.level + (stop.charge ?? 0)]];
  return [[route.departure, route.battery.start_kwh], ...route.stops.flatMap(atStop)];
}

const batteryLine = (route, x, y) => "M" + batteryLevels(route).map(([when, kwh]) => [x(when).toFixed(1), y(kwh).toFixed(1)]).join("L");

function drawBatteryArea(parent, route, x, y) {
  draw(parent, "path", { class: "battery", d: `${batteryLine(route, x, y)}V${y(0)}H${x(route.departure)}Z` });
}

function drawBattery(route) {
  const height = route?.battery ? 150 : 0;
  byId("battery").style.display = height ? "" : "none";
  if (!height) return;
  const [svg, width] = canvas("battery", height);
  const { kwh, reserve_kwh: reserve } = route.battery;
  const day = dayOf([route]);
  const levels = [Math.min(0, ...route.stops.map((stop) => stop.level)), kwh];
  const [x, y] = [scale(day, 50, width - 14), scale(levels, height - 22, 22)];
  draw(svg, "text", { y: 10 }, "Battery, kWh");
  for (const tick of ticks(day, width / 90, data.metric ? 3600 : 1)) draw(svg, "text", { x: x(tick), y: height - 4, "text-anchor": "middle" }, time(tick));
  for (const tick of ticks(levels, 4)) {
    draw(svg, "path", { class: "grid", d: `M50 ${y(tick)}H${width}` });
    draw(svg, "text", { x: 44, y: y(tick) + 4, "text-anchor": "end" }, figure(tick, 1));
  }
  drawBatteryArea(svg, route, x, y);
  draw(svg, "path", { class: "curve", d: batteryLine(route, x, y) });
  if (reserve) {
    draw(svg, "path", { class: "reserve", d: `M50 ${y(reserve)}H${width}` });
    draw(svg, "text", { x: 54, y: y(reserve) - 4 }, "reserve");
  }
  for (const stop of route.stops.filter((each) => each.charge != null)) {
    const [from, to] = [[x(stop.start), y(stop.level)], [x(stop.end), y(stop.level + stop.charge)]];
    draw(svg, "path", { class: "charge", d: `M${from}L${to}`, stroke: STATION });
    draw(svg, "text", { x: to[0], y: to[1] - 6, "text-anchor": "middle" }, `+${figure(stop.charge, 1)}`);
  }
}
