// The page of one run, and the choice between that and a comparison.
/* global figure, percent, count, secondsText, facts, section, note, choice, table, column, makePlayer, playerControls, seriesCharts,
   canDrawNetwork, drawNetwork, usualColourings, showAgent, showTiming, showService, showSpread, showPeriods, showContracts, showTables,
   gapCharts, compareRuns, showSweep, followRun, agentNames */

/** @param {any} header @param {string} status @param {string} style @returns {any} */
function showStatus(header, status, style) {
  const verdict = header.append("p").attr("class", "verdict");
  verdict.append("strong").attr("class", style).text(status);
  return verdict;
}

/** @param {any} header @param {Result} result */
function showVerdict(header, result) {
  showStatus(header, result.status.replace("_", " "), result.status === "converged" ? "good" : "bad").append("span").text(result.reason);
  facts(header, [
    [figure(result.gap), `gap, for a tolerance of ${figure(result.tolerance)}`],
    typeof result.served === "number" ? [percent(result.served), "of the demand is served"] : [figure(result.utility), "utility"],
    [result.method, result.rule ? `method (${result.rule})` : "method"],
    [`${figure(result.flows)} / ${figure(result.links)}`, `flows / links${result.periods > 1 ? `, ${result.periods} periods` : ""}`],
    [figure(result.rounds), result.newton_steps > 0 ? `rounds, ${count(result.newton_steps, "Newton step")}` : "rounds"],
    [figure(result.messages), result.lost_messages > 0 ? `messages, ${figure(result.lost_messages)} lost` : "messages"],
    result.simulated_seconds > 0 ? [secondsText(result.simulated_seconds), "simulated"] : [secondsText(result.solve_seconds), "to solve"],
  ]);
  if (result.status === "converged" && typeof result.rate_error === "number") {
    note(header, `The gap proves that each strictly concave flow's rate is within ${figure(100 * result.rate_error)}% of its optimum.`);
  }
  for (const change of result.method_changes || []) note(header, `${change.to} took over from ${change.from} in round ${change.round}: ${change.reason}.`);
  for (const text of result.warnings.concat(result.conflict.map((part) => `in conflict: ${part}`))) header.append("p").attr("class", "warning").text(text);
}

/** @param {any} header @param {Data} data */
function showUnfinished(header, {runs: [{progress}], liveAt}) {
  const verdict = showStatus(header, liveAt ? "running" : "unfinished", "open");
  if (liveAt) followRun(verdict, liveAt);
  else verdict.append("span").text("the run is still going, or was killed");
  if (!progress || progress.rows.length === 0) return note(header, "It has written no check yet.");
  const last = (/** @type {string} */ name) => column(progress, name).pop();
  facts(header, [[figure(last("round")), "rounds"], [figure(last("gap")), "gap at the last check"], [figure(last("messages")), "messages"],
    ...(last("simulated_seconds") > 0 ? [[secondsText(last("simulated_seconds")), "simulated"]] : []), [secondsText(last("solve_seconds")), "of solving"]]);
}

/** @param {Data} data */
function showConvergence({runs: [{name, result, progress}], events, control}) {
  const box = section("convergence", "Convergence");
  const marks = (events || []).map(({at, description}) => ({at, label: description})).sort((a, b) => a.at - b.at);
  gapCharts(box, [{name, tables: progress ? [progress] : []}], result ? result.tolerance : undefined, marks);
  if (result && result.events.length > 0) {
    table(box, [
      {title: "mark", value: (event) => result.events.indexOf(event) + 1},
      {title: "at (s)", value: (event) => event.at},
      {title: "event", value: (event) => event.description},
      {title: "settled after (s)", value: (event) => event.seconds_to_settle === undefined ? null : event.seconds_to_settle},
      {title: "converged again after (s)", value: (event) => event.seconds_to_converge === undefined ? null : event.seconds_to_converge},
      {title: "worst overload", value: (event) => event.worst_overload === undefined ? null : event.worst_overload, show: percent},
    ], result.events);
  }
  if (!control) return;
  const columns = control.columns.map((title, i) => ({title: title.replace("_", " "), value: (/** @type {Cell[]} */ row) => row[i]}));
  table(section("control", "Control against prescience"), columns, control.rows);
}

/**
 * The map beside the charts, both at the player's time.
 * @param {Answer} answer @param {Player | null} player @param {Choose} pick
 */
function showPlayback(answer, player, pick) {
  const mapped = canDrawNetwork(answer) && (answer.solved || player !== null);
  if (!mapped && !player) return;
  const box = section("network", player ? "The run" : "The answer");
  if (player) playerControls(box, player);
  const controls = box.append("div").attr("class", "controls");
  const both = box.append("div").classed("beside", mapped && player !== null && answer.nodes.length > 0);
  const [map, charts] = [both.append("div"), both.append("div").attr("class", "charts")];
  const showOnMap = mapped ? drawNetwork(map, answer, usualColourings(answer, player), player, pick) : null;
  const showPeriod = (/** @type {number} */ period) => {
    if (showOnMap) showOnMap(period);
    charts.selectAll("*").remove();
    if (player) seriesCharts(charts, player, player.series.tracks.filter((track) => track.period === period + 1), (track) => track.agent.replace(/^(flow|link):/, ""));
  };
  if (answer.periods > 1) choice(controls, "Period", d3.range(1, answer.periods + 1), showPeriod);
  showPeriod(0);
}

/** @param {any} header @param {Data} data */
function showRun(header, data) {
  const {answer, runs: [{result}]} = data;
  if (result) showVerdict(header, result);
  else showUnfinished(header, data);
  const player = makePlayer(data);
  const panel = d3.create("div");
  const pick = (/** @type {string} */ name) => {
    showAgent(panel, data, player, name);
    panel.node().parentNode.scrollIntoView();
  };
  if (answer) showPlayback(answer, player, pick);
  if (answer && result) showService(answer, result, pick);
  showConvergence(data);
  if (result) showTiming(result, data.criticalPath);
  if (!answer || !(answer.solved || player)) return;
  if (answer.solved) {
    if (!result) note(d3.select("main"), "What follows is from the run's last checkpoint.");
    if (answer.periods > 1) showPeriods(answer);
    showContracts(answer, pick);
    showSpread(answer);
    showTables(answer, result || {links: 0, flows: 0}, pick);
  }
  const box = section("agent", "One agent");
  const names = [...new Set([...agentNames(data.messages), ...(player ? player.series.tracks.map((track) => track.agent) : [])])];
  if (names.length > 0) {
    const field = box.append("div").attr("class", "controls").append("label").text("Click a link or a flow, or name any agent ").append("input").attr("list", "agents");
    box.append("datalist").attr("id", "agents").selectAll("option").data(names).join("option").attr("value", String);
    field.on("input", () => names.includes(field.property("value")) && showAgent(panel, data, player, field.property("value")));
  }
  box.append(() => panel.node());
  const slowest = `flow:${answer.flows.reduce((a, b) => d3.sum(b.rate) < d3.sum(a.rate) ? b : a).name}`;
  showAgent(panel, data, player, names.length === 0 || names.includes(slowest) ? slowest : names[0]);
}

/** @param {Data} data */
function showPage(data) {
  document.title = `${data.title} – numsim`;
  const header = d3.select("main").append("header");
  header.append("h1").text(data.title);
  if (data.sweep) showSweep(header, data.sweep);
  else if (data.runs.length > 1) compareRuns(data);
  else showRun(header, data);
}

showPage(JSON.parse(d3.select("#data").text()));
