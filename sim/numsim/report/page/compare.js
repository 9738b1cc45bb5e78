// Several runs, or a sweep, side by side.
/* global figure, count, section, note, choice, table, column, chart, gapCharts */
/* exported compareRuns, compareSweep */

/** @returns {string[]} */
function comparedFigures() {
  return ["status", "method", "gap", "utility", "rounds", "newton_steps", "inner_iterations", "messages", "simulated_seconds", "solve_seconds"];
}

/** @param {Run[]} runs */
function compareRuns(runs) {
  gapCharts(section("convergence", "Convergence"), runs);
  /** @type {Column<Run>[]} */
  const columns = comparedFigures().map((name) => ({title: name.replace("_", " "), value: (run) => run.result[name]}));
  table(section("runs", "Runs"), [{title: "run", value: (run) => run.name}, ...columns], runs);
}

/**
 * A varied value as a number, whatever its unit.
 * @param {Cell} value @returns {number}
 */
function quantityOf(value) {
  const match = /^([-+.\deE]*\d)\s*(%|[numkMGT]?)/.exec(String(value));
  /** @type {Record<string, number>} */
  const factors = {"": 1, "%": 0.01, "n": 1e-9, "u": 1e-6, "m": 1e-3, "k": 1e3, "M": 1e6, "G": 1e9, "T": 1e12};
  return match ? Number(match[1]) * (/min$/.test(String(value)) ? 60 : factors[match[2]]) : NaN;
}

/**
 * One curve for each combination of the other keys.
 * @param {any} parent @param {Table} sweep @param {string[]} keys @param {string} along @param {string} x @param {string} y
 */
function sweepChart(parent, sweep, keys, along, x, y) {
  const [xs, ys] = [column(sweep, x).map(quantityOf), column(sweep, y)];
  const others = keys.filter((key) => key !== along).map((key) => column(sweep, key));
  /** @type {Map<string, number[][]>} */
  const curves = new Map();
  xs.forEach((value, i) => {
    const name = others.map((values) => figure(values[i])).join(", ") || y;
    curves.set(name, (curves.get(name) || []).concat([[value, ys[i]]]));
  });
  const wide = (/** @type {number[]} */ values) => d3.min(values) > 0 && d3.max(values) > 12 * d3.min(values);
  const words = (/** @type {string} */ name) => keys.includes(name) ? name : name.replace(/_/g, " ");
  chart(parent, [...curves].slice(0, 14).map(([name, points]) => ({name, points})),
    {title: `${words(y)} against ${words(x)}`, x: words(x), logX: wide(xs), logY: wide(ys), dots: true});
}

/** @param {Table} sweep @param {number} total @param {Run[]} runs */
function compareSweep(sweep, total, runs) {
  const keys = sweep.columns.slice(1, sweep.columns.indexOf("format_version"));
  const along = keys.filter((key) => column(sweep, key).map(quantityOf).every(Number.isFinite)).pop();
  const figures = sweep.columns.slice(keys.length + 2).filter((name) => column(sweep, name).some((value) => typeof value === "number"));
  if (along) {
    const box = section("sweep", "Along the sweep");
    const controls = box.append("div").attr("class", "controls");
    const charts = box.append("div").attr("class", "charts");
    const draw = (/** @type {number} */ position) => {
      charts.selectAll("*").remove();
      if (figures.includes("mean_latency")) sweepChart(charts, sweep, keys, along, "mean_latency", "flow_utility");
      for (const name of ["utility", figures[position]]) sweepChart(charts, sweep, keys, along, along, name);
    };
    const first = Math.max(0, figures.indexOf("rounds"));
    choice(controls, "Figure", figures, draw, first);
    draw(first);
  }
  if (runs.length > 0) {
    const box = section("convergence", "Convergence");
    gapCharts(box, runs);
    if (runs.length < total) note(box, `These are ${runs.length} of ${count(total, "run")}. For any other:`, "numsim report SWEEP_DIR/run-NNNN");
  }
  const box = section("runs", "Runs");
  table(box, ["run", ...keys, ...comparedFigures()].map((name) => {
    const position = sweep.columns.indexOf(name);
    return {title: name, value: (/** @type {Cell[]} */ row) => row[position]};
  }), sweep.rows);
  if (sweep.rows.length < total) note(box, `These are ${sweep.rows.length} of ${count(total, "run")}; sweep.csv has all.`);
}
