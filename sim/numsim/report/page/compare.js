// The gap of one run or of several, and what differs between two.
/* global count, rateText, section, note, table, column, chart, isWide, canDrawNetwork, drawNetwork, usualColourings */
/* exported comparedFigures, gapCharts, compareRuns */

/** @returns {string[]} */
function comparedFigures() {
  return ["status", "method", "gap", "utility", "rounds", "newton_steps", "inner_iterations", "messages", "simulated_seconds", "solve_seconds"];
}

/**
 * The median of curves, and their range. One that has ended keeps its last value.
 * @param {number[][][]} curves Their values must be above 0. @returns {number[][]}
 */
function bandOf(curves) {
  const [first, last] = [d3.max(curves, (/** @type {number[][]} */ c) => c[0][0]), d3.max(curves, (/** @type {number[][]} */ c) => c[c.length - 1][0])];
  const readers = curves.map((points) => points.length === 1 ? () => Math.log(points[0][1])
    : d3.scaleLinear().domain(points.map((p) => p[0])).range(points.map((p) => Math.log(p[1]))).clamp(true));
  const steps = last > first ? 60 : 0;
  return d3.range(steps + 1).map((/** @type {number} */ step) => {
    const x = first + (last - first) * (step / (steps || 1)) ** 2;
    const ys = readers.map((read) => Math.exp(read(x)));
    return [x, d3.median(ys), d3.min(ys), d3.max(ys)];
  });
}

/**
 * The gap against each cost. A group of several runs is drawn as their median and range.
 * @param {any} parent @param {{name: string, tables: Table[]}[]} groups @param {number | undefined} tolerance @param {Mark[]} events
 */
function gapCharts(parent, groups, tolerance, events) {
  const row = parent.append("div").attr("class", "charts");
  const tables = groups.flatMap((group) => group.tables);
  const timed = tables.some((progress) => d3.max(column(progress, "simulated_seconds")) > 0);
  const repeated = groups.some((group) => group.tables.length > 1);
  const costs = [["round", "rounds"], ["messages", "messages"], timed ? ["simulated_seconds", "simulated seconds"] : ["solve_seconds", "seconds of solving"]];
  const drawn = costs.map(([cost, label]) => {
    const pointsOf = (/** @type {Table} */ progress) => {
      const gaps = column(progress, "gap");
      return column(progress, cost).map((x, i) => [x, Math.abs(gaps[i])]).filter((p) => p[1] > 0);
    };
    const curves = groups.map(({name, tables: own}) => {
      const runs = own.map(pointsOf).filter((points) => points.length > 0);
      return {name, points: repeated && runs.length > 0 ? bandOf(runs) : runs.flat()};
    });
    const [times, spent] = events.length > 0 && tables.length > 0 ? ["simulated_seconds", cost].map((name) => column(tables[0], name)) : [[], []];
    const marks = events.filter(({at}) => at >= times[0] && at <= times[times.length - 1]).map(({at, label: text}) => ({at: d3.scaleLinear(times, spent)(at), label: text}));
    const logX = groups.length > 1 && isWide(curves.flatMap(({points}) => points.slice(-1).map((p) => p[0])));
    return chart(row, curves, {title: `Gap against ${label}`, x: label, logX, logY: true, marks, level: tolerance ? {at: tolerance, label: "tolerance"} : undefined});
  });
  if (!drawn.includes(true)) note(parent, "There are too few checks with a gap above 0 to draw.");
}

/** @param {Answer} answer @param {{flows: Changes, links: Changes}} changes @param {Run[]} runs */
function showChanges(answer, changes, [before, after]) {
  const box = section("changes", `What changed from ${before.name} to ${after.name}`);
  const show = (/** @type {number} */ rate) => rateText(answer, rate);
  if (canDrawNetwork(answer)) {
    const moves = new Map(changes.links.rows.map((row) => [row.name, row.after - row.before]));
    const most = d3.max([...moves.values()].map(Math.abs)) || 1;
    const colours = ["#1f6fc4", "#b4bcc4", "#e2521d"];
    const ramp = d3.scaleLinear([-1, 0, 1], colours);
    /** @type {Colouring} */
    const byChange = {name: "change in load", ramp: {colours, ends: [`${show(most)} less`, `${show(most)} more`]}, colour: (_, link) => {
      const share = (moves.get(link.name) || 0) / most;
      return ramp(Math.sign(share) * Math.sqrt(Math.abs(share)));
    }};
    drawNetwork(box.append("div"), answer, [...(moves.size > 0 ? [byChange] : []), ...usualColourings(answer, null)], null, () => {});
  }
  const both = box.append("div").attr("class", "pair");
  for (const [noun, quantity, own] of /** @type {[string, string, Changes][]} */ ([["link", "load", changes.links], ["flow", "rate", changes.flows]])) {
    const side = both.append("div").attr("id", `changed-${noun}s`);
    side.append("h3").text(`The ${quantity} of ${d3.format(",")(own.changed)} of ${count(own.all, noun)} changed by over 1%`);
    if (own.rows.length === 0) continue;
    table(side, [
      {title: noun, value: (row) => row.name},
      {title: "before", value: (row) => row.before, show},
      {title: "after", value: (row) => row.after, show},
      {title: "change", value: (row) => row.after - row.before, show: (change) => (change > 0 ? "+" : "") + show(change)},
    ], own.rows);
  }
}

/** @param {Data} data */
function compareRuns({runs, answer, changes}) {
  if (answer && changes) showChanges(answer, changes, runs);
  gapCharts(section("convergence", "Convergence"), runs.map(({name, progress}) => ({name, tables: progress ? [progress] : []})), runs[0].result ? runs[0].result.tolerance : undefined, []);
  /** @type {Column<Run>[]} */
  const columns = comparedFigures().map((name) => ({title: name.replace("_", " "), value: (run) => run.result ? run.result[name] : name === "status" ? "unfinished" : null}));
  table(section("runs", "Runs"), [{title: "run", value: (run) => run.name}, ...columns], runs);
}
