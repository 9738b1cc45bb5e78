// Line charts and bar charts.
/* global figure, figureBox */
/* exported chart, barChart, isWide */

/**
 * No two of `total` look the same. The first are Okabe and Ito's colours, which readers with any
 * colour vision can tell apart.
 * @param {string} name @param {number} i @param {number} total @returns {Key}
 */
function keyOf(name, i, total) {
  const colours = ["#1f83c4", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#8a6fd1", "#8c8c8c"];
  if (total > 2 * colours.length) return {name, colour: d3.hcl(360 * i / total, 60, i % 2 ? 50 : 68).toString()};
  return {name, colour: colours[i % colours.length], dashes: i < colours.length ? null : "4 3"};
}

/**
 * Whether the values want a logarithmic axis.
 * @param {number[]} values @returns {boolean}
 */
function isWide(values) {
  return d3.min(values) > 0 && d3.max(values) > 30 * d3.min(values);
}

/** @param {number[]} values @param {boolean | undefined} log @param {number[]} range @returns {any} */
function scaleOf(values, log, range) {
  let [low, high] = d3.extent(values);
  if (high - low <= 1e-9 * Math.abs(high)) [low, high] = log ? [low / 2, high * 2] : [low - (Math.abs(low) || 1) / 2, high + (Math.abs(high) || 1) / 2];
  return (log ? d3.scaleLog() : d3.scaleLinear()).domain([low, high]).range(range);
}

/** @param {any} axis @param {boolean | undefined} log @param {boolean} whole @param {(value: number) => string} show @returns {any} */
function withTicks(axis, log, whole, show) {
  const scale = axis.scale();
  if (!log) return axis.tickValues(scale.ticks(5).filter((/** @type {number} */ t) => !whole || Number.isInteger(t))).tickFormat(show);
  const powers = scale.domain().map(Math.log10);
  const ticks = d3.range(Math.ceil(powers[0] - 1e-9), powers[1] + 1e-9, Math.ceil((powers[1] - powers[0]) / 6)).map((/** @type {number} */ p) => Number(`1e${p}`));
  return axis.tickValues(ticks.length > 1 ? ticks : d3.ticks(...scale.domain(), 4)).tickFormat(show);
}

/** @param {any} svg @param {Mark[]} marks @param {any} x @param {number} bottom */
function drawMarks(svg, marks, x, bottom) {
  let free = -Infinity;
  marks.forEach((mark, i) => {
    if (x(mark.at) < free - 8) return;
    svg.append("path").attr("class", "guide").attr("d", `M${x(mark.at)},14V${bottom}`).append("title").text(mark.label);
    if (x(mark.at) < free) return;
    svg.append("text").attr("class", "label").attr("x", x(mark.at)).attr("y", 10).text(i + 1).append("title").text(mark.label);
    free = x(mark.at) + 12;
  });
}

/** @param {any} svg @param {Player} player @param {any} x @param {number} bottom */
function drawCursor(svg, player, x, bottom) {
  const cursor = svg.append("path").attr("class", "cursor");
  player.follow(svg, () => cursor.attr("d", `M${x(player.times[player.frame])},14V${bottom}`));
  svg.classed("pick", true).on("click", () => player.moveTo(d3.bisectLeft(player.times, x.invert(d3.mouse(svg.node())[0]))));
}

/**
 * Draws nothing, and returns false, unless there are two points.
 * @param {any} parent @param {Curve[]} given @param {ChartOptions} options @returns {boolean}
 */
function chart(parent, given, options) {
  const [width, height, left, bottom] = options.player ? [330, 228, 50, 192] : [380, 240, 58, 200];
  const drawable = (/** @type {number[]} */ p) => p.every(Number.isFinite) && (!options.logX || p[0] > 0) && (!options.logY || p.slice(1).every((y) => y > 0));
  const curves = given.map((curve) => ({name: curve.name, all: curve.points, points: curve.points.filter(drawable)})).filter((curve) => curve.points.length > 0);
  const points = curves.flatMap((curve) => curve.points);
  if (points.length < 2) return false;
  const xs = options.player ? [...options.player.times, 0] : points.map((p) => p[0]);
  const ys = points.flatMap((p) => p.slice(1)).concat(options.level ? [options.level.at] : [], options.zero ? [0] : []);
  const x = scaleOf(options.steps ? xs.flatMap((v) => [v - 0.5, v + 0.5]) : xs, options.logX, [left + 4, width - 16]);
  // An axis that spans less would have the same label on every tick.
  const y = scaleOf(d3.deviation(ys) < 1e-3 * Math.abs(ys[0]) ? ys.concat(ys[0] * 0.995, ys[0] * 1.005) : ys, options.logY, [bottom, 14]).nice();
  const keys = curves.map((curve, i) => keyOf(curve.name, i, curves.length));
  const banded = points.some((p) => p.length > 2);
  const svg = figureBox(parent, options.title, [width, height], () => given.length > 1 ? keys : [], () => [
    ["curve", options.x, ...(banded ? ["median", "least", "most"] : ["value"])],
    ...curves.flatMap((curve) => curve.points.map((p) => [curve.name, ...p])),
  ]);
  svg.append("g").attr("class", "axis").attr("transform", `translate(0,${bottom})`)
    .call(withTicks(d3.axisBottom(x).tickSizeOuter(0), options.logX, xs.every(Number.isInteger), figure));
  svg.append("g").attr("class", "axis grid").attr("transform", `translate(${left},0)`)
    .call(withTicks(d3.axisLeft(y).tickSize(left + 16 - width), options.logY, false, options.showY || figure));
  svg.append("text").attr("class", "label").attr("x", (left + width) / 2).attr("y", height - 5).text(options.x);
  drawMarks(svg, options.marks || [], x, bottom);
  curves.forEach((curve, i) => {
    if (banded) {
      svg.append("path").attr("class", "band").attr("fill", keys[i].colour)
        .attr("d", d3.area().y0((/** @type {number[]} */ p) => p[2]).y1((/** @type {number[]} */ p) => p[3])(curve.points.map((p) => [x(p[0]), ...p.slice(1).map(y)])));
    }
    // A series breaks off where it has no value, as while a link is down.
    const corners = options.steps ? curve.points.flatMap((p) => [[p[0] - 0.5, p[1]], [p[0] + 0.5, p[1]]]) : options.player ? curve.all : curve.points;
    const line = d3.line().defined(drawable)
      .x((/** @type {number[]} */ p) => x(p[0]).toFixed(2)).y((/** @type {number[]} */ p) => y(p[1]).toFixed(2));
    svg.append("path").attr("class", "curve").attr("stroke", keys[i].colour).attr("stroke-dasharray", keys[i].dashes).attr("d", line(corners)).append("title").text(curve.name);
    const dotted = options.dots || curve.points.length === 1 || (!options.steps && !options.player && !banded && points.length <= 60);
    for (const p of dotted ? curve.points : []) {
      svg.append("circle").attr("cx", x(p[0])).attr("cy", y(p[1])).attr("r", 2.2).attr("fill", keys[i].colour)
        .append("title").text(`${curve.name}: ${figure(p[0])}, ${figure(p[1])}`);
    }
  });
  if (options.level) {
    svg.append("path").attr("class", "guide").attr("d", `M${left},${y(options.level.at)}H${width - 16}`);
    svg.append("text").attr("class", "aside").attr("x", left + 6).attr("y", y(options.level.at) - 4).text(options.level.label);
  }
  if (options.player) drawCursor(svg, options.player, x, bottom);
  return true;
}

/**
 * Each bar is its parts, one after another. Draws nothing if all are empty.
 * @param {any} parent @param {string} title @param {string[]} parts @param {Bar[]} bars @param {(value: number) => string} show
 */
function barChart(parent, title, parts, bars, show) {
  const [width, step] = [380, 32];
  const most = d3.max(bars, (/** @type {Bar} */ bar) => bar.range ? bar.range[1] : d3.sum(bar.parts));
  if (!(most > 0)) return;
  const x = d3.scaleLinear().domain([0, most]).range([0, width - 4]);
  const keys = parts.map((name, i) => keyOf(name, i, parts.length));
  const ranged = bars.some((bar) => bar.range);
  const svg = figureBox(parent, title, [width, step * bars.length + 4],
    () => keys.filter((_, k) => parts.length > 1 && bars.some((bar) => bar.parts[k] > 0)),
    () => [["name", ...parts, ...(ranged ? ["least", "most"] : [])], ...bars.map((bar) => [bar.name, ...bar.parts, ...(bar.range || [])])]);
  bars.forEach((bar, i) => {
    const row = svg.append("g").attr("transform", `translate(2,${step * i})`);
    row.append("text").attr("y", 14).text(bar.name.length > 34 ? `${bar.name.slice(0, 33)}…` : bar.name).append("title").text(bar.name);
    row.append("text").attr("class", "aside").attr("x", width - 4).attr("y", 14).attr("text-anchor", "end").text(bar.label || show(d3.sum(bar.parts)));
    let start = 0;
    bar.parts.forEach((value, k) => {
      if (!(value > 0)) return;
      row.append("rect").attr("x", x(start)).attr("y", 19).attr("width", x(value)).attr("height", 9).attr("fill", keys[k].colour)
        .append("title").text(`${parts[k]}: ${show(value)}`);
      start += value;
    });
    if (bar.range) row.append("path").attr("class", "whisker").attr("d", `M${x(bar.range[0])},20v7m0,-3.5H${x(bar.range[1])}m0,-3.5v7`);
  });
}
