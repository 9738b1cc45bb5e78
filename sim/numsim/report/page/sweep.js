// A sweep. Runs that differ only in their seed are repeats of one setting.
/* global figure, percent, count, facts, section, note, choice, table, column, chart, barChart, isWide, gapCharts, comparedFigures */
/* exported showSweep */

/**
 * A varied value as a number, whatever its unit.
 * @param {Cell} value @returns {number}
 */
function quantityOf(value) {
  const match = /^([-+.\deE]*\d)\s*(%|[numkMGT]?)/.exec(String(value));
  /** @type {Record<string, number>} */
  const factors = {"": 1, "%": 0.01, "n": 1e-9, "u": 1e-6, "m": 1e-3, "k": 1e3, "M": 1e6, "G": 1e9, "T": 1e12};
  return match ? Number(match[1]) * (/min$/.test(String(value)) ? 60 : /h$/.test(String(value)) ? 3600 : factors[match[2]]) : NaN;
}

/**
 * The positions of the rows, by their values of these keys.
 * @param {Table} sweep @param {string[]} keys @param {number[]} rows @returns {{name: string, rows: number[]}[]}
 */
function groupsOf(sweep, keys, rows) {
  const positions = keys.map((key) => sweep.columns.indexOf(key));
  /** @type {Map<string, {name: string, rows: number[]}>} */
  const groups = new Map();
  for (const row of rows) {
    const values = positions.map((position) => sweep.rows[row][position]);
    const group = groups.get(JSON.stringify(values)) || {name: values.map((value) => value === null ? "none" : figure(value)).join(", ") || "all runs", rows: []};
    group.rows.push(row);
    groups.set(JSON.stringify(values), group);
  }
  return [...groups.values()];
}

/**
 * The median, the least and the most.
 * @param {any[]} values @param {number[]} rows @returns {number[]}
 */
function spreadOf(values, rows) {
  const own = rows.map((row) => values[row]).filter((value) => typeof value === "number");
  return own.length > 0 ? [d3.median(own), d3.min(own), d3.max(own)] : [NaN, NaN, NaN];
}

/** @param {string} name @returns {string} */
function inWords(name) {
  return name.includes(".") ? name : name.replace(/_/g, " ");
}

/**
 * One curve for each combination of the other keys, or without a key to go along, one bar.
 * @param {any} parent @param {Table} sweep @param {string[]} keys @param {string | undefined} along @param {string | undefined} x @param {string} y
 */
function sweepChart(parent, sweep, keys, along, x, y) {
  const ys = column(sweep, y);
  const groups = groupsOf(sweep, keys.filter((key) => key !== along), d3.range(ys.length));
  const repeated = groupsOf(sweep, keys, d3.range(ys.length)).length < ys.length;
  if (!along || !x) {
    const bars = groups.slice(0, 30).map(({name, rows}) => {
      const [median, ...range] = spreadOf(ys, rows);
      return {name, parts: [median], range: repeated ? range : undefined};
    });
    return barChart(parent, inWords(y), [inWords(y)], bars, (value) => figure(Number(value.toPrecision(3))));
  }
  const xs = column(sweep, x).map(quantityOf);
  const curves = groups.map(({name, rows}) => ({name, points: groupsOf(sweep, [along], rows)
    .map((point) => [spreadOf(xs, point.rows)[0], ...spreadOf(ys, point.rows).slice(0, repeated ? 3 : 1)]).sort((a, b) => a[0] - b[0])}));
  chart(parent, curves, {title: `${inWords(y)} against ${inWords(x)}`, x: inWords(x), logX: isWide(xs), logY: isWide(ys), zero: !isWide(ys) && !y.includes("utility"), dots: true});
}

/** @param {Table} sweep @param {string[]} keys Without the seed. */
function showFigures(sweep, keys) {
  const along = keys.filter((key) => key !== "down" && column(sweep, key).map(quantityOf).every(Number.isFinite)).pop();
  const figures = sweep.columns.slice(sweep.columns.indexOf("status")).filter((name) => column(sweep, name).some((value) => typeof value === "number"));
  if (figures.length === 0) return;
  const box = section("sweep", "By setting");
  const controls = box.append("div").attr("class", "controls");
  const charts = box.append("div").attr("class", "charts");
  const timed = figures.includes("simulated_seconds") && d3.max(column(sweep, "simulated_seconds")) > 0;
  const draw = (/** @type {number} */ position) => {
    charts.selectAll("*").remove();
    if (along && figures.includes("mean_latency")) sweepChart(charts, sweep, keys, along, "mean_latency", "flow_utility");
    for (const name of new Set([figures[position], timed ? "simulated_seconds" : "solve_seconds", along ? "utility" : "messages"])) sweepChart(charts, sweep, keys, along, along, name);
  };
  const first = Math.max(0, figures.indexOf("rounds"));
  choice(controls, "Figure", figures, draw, first);
  draw(first);
}

/** @param {Table} sweep @param {string[]} keys Without the seed. */
function showFailures(sweep, keys) {
  const [lost, totals, downs, statuses] = ["lost_rate", "total_rate", "down", "status"].map((name) => column(sweep, name));
  const failed = d3.range(lost.length).filter((/** @type {number} */ row) => downs[row] !== null);
  const box = section("failures", "Failures");
  const shares = lost.map((rate, row) => rate === null ? null : rate / (rate + totals[row]));
  const bars = groupsOf(sweep, keys, failed).map(({name, rows}) => ({name, parts: [spreadOf(shares, rows)[0]]})).filter((bar) => bar.parts[0] > 1e-4);
  barChart(box.append("div").attr("class", "charts"), "The worst, by the share of traffic lost", ["lost"], bars.sort((a, b) => b.parts[0] - a.parts[0]).slice(0, 12), percent);
  if (bars.length === 0) note(box, "No failure whose run converged loses traffic.");
  for (const row of failed.filter((/** @type {number} */ i) => statuses[i] !== "converged").slice(0, 12)) {
    box.append("p").attr("class", "warning").text(`${downs[row]}: ${inWords(statuses[row])}`);
  }
}

/** @param {any} header @param {Sweep} data */
function showSweep(header, {table: sweep, progress, runs}) {
  const allKeys = sweep.columns.slice(1, sweep.columns.indexOf("format_version"));
  const keys = allKeys.filter((key) => key !== "seed");
  const settings = groupsOf(sweep, keys, d3.range(sweep.rows.length));
  const converged = column(sweep, "status").filter((status) => status === "converged").length;
  facts(header, [[figure(runs), "runs"], [figure(converged), "converged"], [figure(settings.length), `settings of ${keys.join(", ") || "nothing but the seed"}`]]);
  if (settings.length < sweep.rows.length) note(header, "Seeds are repeats: a line or a bar is their median, and its band their range.");
  if (sweep.rows.length < runs) note(header, `This page has ${sweep.rows.length} of ${count(runs, "run")}; sweep.csv has all.`);
  const failures = sweep.columns.includes("lost_rate");
  (failures ? showFailures : showFigures)(sweep, keys);
  const groups = settings.map(({name, rows}) => ({name, tables: rows.flatMap((row) => progress[row] || [])}));
  gapCharts(section("convergence", "Convergence"), groups, d3.min(column(sweep, "tolerance")), []);
  table(section("runs", "Runs"), ["run", ...allKeys, ...(failures ? ["lost_rate", "served"] : []), ...comparedFigures()].map((name) => {
    const position = sweep.columns.indexOf(name);
    return {title: inWords(name), value: (/** @type {Cell[]} */ row) => row[position], show: name === "served" ? percent : undefined};
  }), sweep.rows);
}
