const COST_COLOURS = ["#0b7a58", "#3569a8", "#7a5ba6", "#6b7785", "#b45f06", "#8a3b4f", "#3b8a8a"];

function axes(id, height, xs, ys, [across, up]) {
  const [svg, width] = canvas(id, height);
  const [xRange, yRange] = [extent(xs), extent(ys)];
  const [x, y] = [scale(xRange, 76, width - 30), scale(yRange, height - 44, 24)];
  for (const tick of ticks(xRange, 7)) draw(svg, "text", { x: x(tick), y: height - 22, "text-anchor": "middle" }, figure(tick, 3));
  for (const tick of ticks(yRange, 5)) {
    draw(svg, "path", { class: "grid", d: `M66 ${y(tick)}H${width}` });
    draw(svg, "text", { x: 60, y: y(tick) + 4, "text-anchor": "end" }, figure(tick, 3));
  }
  draw(svg, "text", { x: width / 2, y: height - 4, "text-anchor": "middle" }, across);
  draw(svg, "text", { y: 10 }, up);
  return [svg, x, y];
}

function drawFront(choosePlan) {
  if (!byId("front")) return;
  const [costs, levels] = [data.plans.map((plan) => plan.objective), data.plans.map((plan) => plan.rival)];
  const [svg, x, y] = axes("front", 230, costs, levels, data.frontAxes);
  draw(svg, "path", { class: "curve", d: "M" + costs.map((cost, index) => [x(cost), y(levels[index])]).join("L") });
  costs.forEach((cost, index) => {
    const point = draw(svg, "circle", { cx: x(cost), cy: y(levels[index]), r: 5, "data-plan": index });
    pickable(point, `${figure(cost, 2)}, with ${data.frontAxes[1]}: ${figure(levels[index], 2)}`, () => choosePlan(index));
  });
}

function drawHistory() {
  if (!data.history.length) return draw(canvas("history", 24)[0], "text", { y: 14 }, "No search found this plan.");
  // The first moments are far above the rest, and would flatten it.
  const settled = data.history[0][0] + (data.seconds - data.history[0][0]) / 50;
  const first = Math.max(data.history.findLastIndex(([when]) => when <= settled), 0);
  const steps = [...data.history.slice(Math.max(Math.min(first, data.history.length - 3), 0)), [Math.max(data.seconds, data.history.at(-1)[0]), data.history.at(-1)[1]]];
  const [svg, x, y] = axes("history", 230, [0, steps.at(-1)[0]], steps.map(([, value]) => value), ["seconds", `best ${data.objective}`]);
  draw(svg, "path", { class: "curve", d: `M${x(steps[0][0])} ${y(steps[0][1])}` + steps.map(([when, value]) => `H${x(when)}V${y(value)}`).join("") });
}

function drawCosts(plan) {
  const [svg, width] = canvas("costs", data.metric ? 28 + 16 * plan.costs.length : 0);
  const total = plan.costs.reduce((sum, [, value]) => sum + value, 0);
  let left = 0;
  plan.costs.forEach(([name, value], index) => {
    draw(svg, "rect", { x: left, width: (width * value) / total, height: 20, fill: COST_COLOURS[index] });
    draw(svg, "rect", { y: 27 + 16 * index, width: 10, height: 10, fill: COST_COLOURS[index] });
    draw(svg, "text", { x: 16, y: 36 + 16 * index }, `${name}: ${figure(value, 2)} ${data.currency}, ${figure((100 * value) / total, 1)}%`);
    left += (width * value) / total;
  });
}

function drawShares(plan, chooseRoute) {
  const [svg, width] = canvas("emissions", 160);
  const values = plan.routes.map(({ totals }) => (data.metric ? totals.co2_kg : totals.distance));
  const [top, step] = [extent([0, ...values])[1], Math.min(width / values.length, 60)];
  draw(svg, "text", { y: 18 }, `${data.metric ? "CO₂" : "Distance"} by route, up to ${figure(top, 1)}${data.metric ? " kg" : ""}`);
  values.forEach((value, number) => {
    const height = (130 * value) / (top || 1);
    const bar = draw(svg, "rect", { x: number * step, y: 158 - height, width: 0.85 * step, height, fill: colour(number), class: "share" });
    pickable(bar, `Route ${number + 1}: ${figure(value, 1)}`, () => chooseRoute(number)).setAttribute("tabindex", -1);
  });
}
