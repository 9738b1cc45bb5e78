// Line charts.
/* global figure, column */
/* exported chart, gapCharts, colourOf */

/**
 * Okabe and Ito's colours, which readers with any colour vision can tell apart.
 * @param {number} i @returns {string}
 */
function colourOf(i) {
  const colours = ["#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#333333"];
  return colours[i % colours.length];
}

/** @param {number[]} values @param {boolean | undefined} log @param {number[]} range @returns {any} */
function scaleOf(values, log, range) {
  let [low, high] = values.length > 0 ? d3.extent(values) : [1, 1];
  if (high - low <= 1e-9 * Math.abs(high)) [low, high] = log ? [low / 2, high * 2] : [low - (Math.abs(low) || 1) / 2, high + (Math.abs(high) || 1) / 2];
  return (log ? d3.scaleLog() : d3.scaleLinear()).domain([low, high]).range(range);
}

/** @param {any} axis @param {boolean | undefined} log @param {boolean} whole @returns {any} */
function withTicks(axis, log, whole) {
  const scale = axis.scale();
  if (!log) return axis.tickValues(scale.ticks(5).filter((/** @type {number} */ t) => !whole || Number.isInteger(t))).tickFormat(figure);
  const powers = scale.domain().map(Math.log10);
  const ticks = d3.range(Math.ceil(powers[0] - 1e-9), powers[1] + 1e-9, Math.ceil((powers[1] - powers[0]) / 6)).map((/** @type {number} */ p) => Number(`1e${p}`));
  return axis.tickValues(ticks.length > 1 ? ticks : d3.ticks(...scale.domain(), 4)).tickFormat(figure);
}

/** @param {any} parent @param {Curve[]} given @param {ChartOptions} options */
function chart(parent, given, options) {
  const [width, height, left, bottom] = [380, 240, 58, 200];
  const drawable = (/** @type {number[]} */ p) =>
    p.every(Number.isFinite) && (!options.logX || p[0] > 0) && (!options.logY || p[1] > 0);
  const curves = given.map((curve) => ({name: curve.name, points: curve.points.filter(drawable)}));
  const points = curves.flatMap((curve) => curve.points);
  const marks = options.marks || [];
  const xs = points.map((p) => p[0]).concat(marks.map((mark) => mark.at));
  const ys = points.map((p) => p[1]).concat(options.level ? [options.level.at] : [], options.zero ? [0] : []);
  const x = scaleOf(options.steps ? xs.flatMap((v) => [v - 0.5, v + 0.5]) : xs, options.logX, [left + 4, width - 16]);
  const y = scaleOf(ys, options.logY, [bottom, 12]).nice();

  const box = parent.append("figure");
  box.append("figcaption").text(options.title);
  const svg = box.append("svg").attr("viewBox", [0, 0, width, height]).attr("role", "img").attr("aria-label", options.title);
  svg.append("g").attr("class", "axis").attr("transform", `translate(0,${bottom})`)
    .call(withTicks(d3.axisBottom(x).tickSizeOuter(0), options.logX, xs.every(Number.isInteger)));
  svg.append("g").attr("class", "axis grid").attr("transform", `translate(${left},0)`)
    .call(withTicks(d3.axisLeft(y).tickSize(left + 16 - width), options.logY, false));
  svg.append("text").attr("class", "label").attr("x", (left + width) / 2).attr("y", height - 6).text(options.x);
  if (options.level) {
    const at = y(options.level.at);
    svg.append("path").attr("class", "guide").attr("d", `M${left},${at}H${width - 16}`);
    svg.append("text").attr("class", "aside").attr("x", left + 6).attr("y", at - 4).text(options.level.label);
  }
  marks.forEach((mark, i) => {
    svg.append("path").attr("class", "guide").attr("d", `M${x(mark.at)},12V${bottom}`);
    svg.append("text").attr("class", "label").attr("x", x(mark.at)).attr("y", 9).text(i + 1).append("title").text(mark.label);
  });
  curves.forEach((curve, i) => {
    const corners = options.steps ? curve.points.flatMap((p) => [[p[0] - 0.5, p[1]], [p[0] + 0.5, p[1]]]) : curve.points;
    svg.append("path").attr("class", "curve").attr("stroke", colourOf(i)).attr("stroke-dasharray", i >= 7 ? "5 3" : null)
      .attr("d", d3.line()(corners.map((p) => [x(p[0]), y(p[1])])));
    for (const p of options.steps || (curve.points.length > 60 && !options.dots) ? [] : curve.points) {
      svg.append("circle").attr("cx", x(p[0])).attr("cy", y(p[1])).attr("r", 2.2).attr("fill", colourOf(i))
        .append("title").text(`${curve.name}: ${figure(p[0])}, ${figure(p[1])}`);
    }
  });
  const legend = box.append("div").attr("class", "legend");
  if (curves.length > 1) curves.forEach((curve, i) => legend.append("span").style("border-color", colourOf(i)).text(curve.name));
}

/**
 * The gap against each cost.
 * @param {any} parent @param {Run[]} runs
 */
function gapCharts(parent, runs) {
  const row = parent.append("div").attr("class", "charts");
  const timed = runs.some((run) => run.result.simulated_seconds > 0);
  const costs = [["round", "rounds"], ["messages", "messages"], timed ? ["simulated_seconds", "simulated seconds"] : ["solve_seconds", "milliseconds of solving"]];
  for (const [name, label] of costs) {
    const curves = runs.map(({name: title, progress}) => {
      const gaps = progress ? column(progress, "gap") : [];
      return {name: title, points: progress ? column(progress, name).map((cost, i) => [name === "solve_seconds" ? 1000 * cost : cost, gaps[i] === null ? NaN : Math.abs(gaps[i])]) : []};
    });
    const {progress, result} = runs[0];
    const times = progress && runs.length === 1 ? column(progress, "simulated_seconds") : [];
    const marks = result.events.filter((event) => event.at <= times[times.length - 1]).map((event) => ({
      at: name === "simulated_seconds" ? event.at : curves[0].points[Math.max(0, d3.bisectLeft(times, event.at) - 1)][0],
      label: event.description,
    }));
    chart(row, curves, {title: `Gap against ${label}`, x: label, logY: true, marks, level: {at: result.tolerance, label: "tolerance"}});
  }
}
