// The page of one run, and the choice between that and a comparison.
/* global figure, percent, count, section, note, table, chart, gapCharts, drawNetwork, showAgent, compareRuns, compareSweep */

/** @param {any} header @param {Result} result */
function showVerdict(header, result) {
  const verdict = header.append("p").attr("class", "verdict");
  verdict.append("strong").attr("class", result.status === "converged" ? "good" : "bad").text(result.status.replace("_", " "));
  verdict.append("span").text(result.reason);
  const facts = [
    [figure(result.gap), `gap, for a tolerance of ${figure(result.tolerance)}`],
    [figure(result.utility), "utility"],
    [result.method, result.rule ? `method (${result.rule})` : "method"],
    [`${figure(result.flows)} / ${figure(result.links)}`, `flows / links${result.periods > 1 ? `, ${result.periods} periods` : ""}`],
    [figure(result.rounds), result.newton_steps > 0 ? `rounds, ${count(result.newton_steps, "Newton step")}` : "rounds"],
    [figure(result.messages), result.lost_messages > 0 ? `messages, ${figure(result.lost_messages)} lost` : "messages"],
    result.simulated_seconds > 0 ? [`${d3.format(".3~r")(result.simulated_seconds)} s`, "simulated"] : [`${d3.format(".3~r")(result.solve_seconds)} s`, "to solve"],
  ];
  const list = header.append("div").attr("class", "facts");
  for (const [value, label] of facts) {
    const fact = list.append("div");
    fact.append("b").text(value);
    fact.append("span").text(label);
  }
  for (const text of result.warnings.concat(result.conflict.map((part) => `in conflict: ${part}`))) header.append("p").attr("class", "warning").text(text);
}

/** @param {Run} run @param {Table | null | undefined} control */
function showConvergence(run, control) {
  const box = section("convergence", "Convergence");
  gapCharts(box, [run]);
  const {events} = run.result;
  if (events.length > 0) {
    table(box, [
      {title: "mark", value: (event) => events.indexOf(event) + 1},
      {title: "at (s)", value: (event) => event.at},
      {title: "event", value: (event) => event.description},
      {title: "converged again after (s)", value: (event) => event.seconds_to_converge === undefined ? null : event.seconds_to_converge},
      {title: "worst overload", value: (event) => event.worst_overload === undefined ? null : event.worst_overload, show: percent},
    ], events);
  }
  if (!control) return;
  const columns = control.columns.map((name, i) => ({title: name.replace("_", " "), value: (/** @type {Cell[]} */ row) => row[i]}));
  table(section("control", "Control against prescience"), columns, control.rows);
}

/** @param {Answer} answer */
function showSpread(answer) {
  const charts = section("spread", "Rates and loads").append("div").attr("class", "charts");
  const byRank = (/** @type {number[]} */ values) => [{name: "", points: values.map((value, i) => [100 * i / Math.max(1, values.length - 1), value])}];
  const rates = answer.rateQuantiles;
  chart(charts, byRank(rates), {title: "The spread of rates", x: "percentile of flows", logY: rates[0] > 0 && rates[rates.length - 1] > 30 * rates[0]});
  chart(charts, byRank(answer.loadQuantiles), {title: "Load as a share of capacity", x: "percentile of links", zero: true});
}

/** @param {Answer} answer */
function showPeriods(answer) {
  const box = section("periods", "By period");
  const charts = box.append("div").attr("class", "charts");
  const draw = (/** @type {string} */ title, /** @type {any[]} */ items, /** @type {string} */ key) => {
    const largest = items.length > 7 ? items.slice().sort((a, b) => d3.sum(b[key]) - d3.sum(a[key])).slice(0, 7) : items;
    chart(charts, largest.map((item) => ({name: item.name, points: item[key].map((/** @type {number} */ value, /** @type {number} */ t) => [t + 1, value])})),
      {title: items.length > 7 ? `${title}, the 7 highest` : title, x: "period", steps: true, zero: true});
  };
  draw("Rates", answer.flows, "rate");
  draw("Prices", answer.links, "price");
  draw("Capacities", answer.links, "capacity");
}

/** @param {Answer} answer @param {(agent: string) => void} pick */
function showContracts(answer, pick) {
  const contracts = answer.flows.flatMap((flow) => flow.contracts.map((contract) => ({flow: flow.name, ...contract})));
  if (contracts.length === 0) return;
  table(section("contracts", "Contracts"), [
    {title: "flow", value: (c) => c.flow},
    {title: "first period", value: (c) => c.first},
    {title: "last period", value: (c) => c.last},
    {title: "amount", value: (c) => c.amount},
    {title: "delivered", value: (c) => c.delivered},
    {title: "subsidy", value: (c) => c.subsidy},
  ], contracts, (c) => pick(`flow:${c.flow}`));
}

/** @param {Answer} answer @param {Result} result @param {(agent: string) => void} pick */
function showTables(answer, result, pick) {
  const both = d3.select("main").append("div").attr("class", "pair");
  const mean = answer.periods > 1 ? "mean " : "";
  const [links, flows] = [section("links", "Links"), section("flows", "Flows")];
  table(links, [
    {title: "link", value: (link) => link.name},
    {title: `${mean}capacity`, value: (link) => d3.mean(link.capacity)},
    {title: `${mean}load`, value: (link) => d3.sum(link.load) / d3.sum(link.capacity), show: percent},
    {title: `${mean}price`, value: (link) => d3.mean(link.price)},
  ], answer.links.slice().sort((a, b) => d3.sum(b.price) - d3.sum(a.price)), (link) => pick(`link:${link.name}`));
  table(flows, [
    {title: "flow", value: (flow) => flow.name},
    {title: `${mean}rate`, value: (flow) => d3.mean(flow.rate)},
    {title: `${mean}price`, value: (flow) => d3.mean(flow.price)},
  ], answer.flows.slice().sort((a, b) => d3.sum(a.rate) - d3.sum(b.rate)), (flow) => pick(`flow:${flow.name}`));
  if (answer.links.length < result.links) note(links, `These are the ${count(answer.links.length, "link")} that earn most; the other ${d3.format(",")(result.links - answer.links.length)} are left out. For all:`, "less RUN_DIR/links.csv");
  if (answer.flows.length < result.flows) note(flows, `These are the ${count(answer.flows.length, "flow")} with the least and greatest rates; the other ${d3.format(",")(result.flows - answer.flows.length)} are left out. For all:`, "less RUN_DIR/flows.csv");
  for (const box of [links, flows]) both.append(() => box.node());
}

/** @param {Data} data @param {Answer} answer */
function showAnswer(data, answer) {
  const panel = d3.create("div");
  const pick = (/** @type {string} */ name) => {
    showAgent(panel, data.messages, name);
    panel.node().parentNode.scrollIntoView();
  };
  drawNetwork(answer, pick);
  if (answer.periods > 1) showPeriods(answer);
  showContracts(answer, pick);
  showSpread(answer);
  showTables(answer, data.runs[0].result, pick);
  const box = section("agent", "One agent");
  const names = data.messages ? data.messages.names : [];
  if (names.length > 0) {
    const field = box.append("div").attr("class", "controls").append("label").text("Click a link or a flow, or name any agent ").append("input").attr("list", "agents");
    box.append("datalist").attr("id", "agents").selectAll("option").data(names).join("option").attr("value", String);
    field.on("input", () => names.includes(field.property("value")) && pick(field.property("value")));
  }
  box.append(() => panel.node());
  const slowest = answer.flows.reduce((a, b) => d3.sum(b.rate) < d3.sum(a.rate) ? b : a);
  showAgent(panel, data.messages, `flow:${slowest.name}`);
}

/** @param {Data} data */
function showPage(data) {
  document.title = `${data.title} – numsim`;
  const header = d3.select("main").append("header");
  header.append("h1").text(data.title);
  if (data.sweep) {
    compareSweep(data.sweep, data.sweepRuns || 0, data.runs);
  } else if (data.runs.length > 1) {
    compareRuns(data.runs);
  } else {
    showVerdict(header, data.runs[0].result);
    showConvergence(data.runs[0], data.control);
    if (data.answer) showAnswer(data, data.answer);
  }
}

showPage(JSON.parse(d3.select("#data").text()));
