// The answer: what was served, and the rates, loads and contracts.
/* global figure, percent, count, rateText, volumeText, section, note, table, chart, barChart, isWide */
/* exported showService, showSpread, showPeriods, showContracts, showTables */

/** @param {Answer} answer @param {Result} result @param {Choose} pick */
function showService(answer, result, pick) {
  /** @type {{priority: number, name: string, flows: number, max_rate: number, rate: number, served?: number}[]} */
  const classes = result.classes || [];
  /** @type {{flow: string, period: number, max_rate: number, rate: number}[]} */
  const shortest = result.shortest || [];
  if (classes.length + shortest.length === 0) return;
  const charts = section("served", "What was served").append("div").attr("class", "charts");
  const show = (/** @type {number} */ rate) => rateText(answer, rate);
  barChart(charts, answer.periods > 1 ? "By class, as means over the periods" : "By class", ["served", "not served"], classes.slice(0, 20).map((own) => ({
    name: [own.name, `priority ${own.priority}`].filter(Boolean).join(", "),
    parts: [own.rate, own.max_rate * (1 - (own.served || 0))].map((rate) => rate / answer.periods),
    label: own.served === undefined ? show(own.rate / answer.periods) : `${percent(own.served)} of ${show(own.max_rate / answer.periods)}`,
  })), show);
  if (shortest.length === 0) return;
  const box = charts.append("div").attr("class", "wide");
  box.append("h3").text("The demands that fall shortest");
  table(box, [
    {title: "flow", value: (demand) => answer.periods > 1 ? `${demand.flow} in period ${demand.period}` : demand.flow},
    {title: "asks for", value: (demand) => demand.max_rate, show},
    {title: "gets", value: (demand) => demand.rate, show},
    {title: "served", value: (demand) => demand.rate / demand.max_rate, show: percent},
  ], shortest, (demand) => pick(`flow:${demand.flow}`));
}

/** @param {Answer} answer */
function showSpread(answer) {
  if (answer.rateQuantiles.length < 10) return;
  const charts = section("spread", "Rates and loads").append("div").attr("class", "charts");
  const byRank = (/** @type {number[]} */ values) => [{name: "", points: values.map((value, i) => [100 * i / Math.max(1, values.length - 1), value])}];
  chart(charts, byRank(answer.rateQuantiles), {title: "The spread of rates", x: "percentile of flows", logY: isWide(answer.rateQuantiles)});
  chart(charts, byRank(answer.loadQuantiles), {title: "Load as a share of capacity", x: "percentile of links", zero: true, showY: d3.format(".0%")});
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

/** @param {Answer} answer @param {Choose} pick */
function showContracts(answer, pick) {
  const contracts = answer.flows.flatMap((flow) => flow.contracts.map((contract) => ({flow: flow.name, ...contract})));
  if (contracts.length === 0) return;
  const show = (/** @type {number} */ amount) => answer.volumes ? volumeText(answer, amount) : figure(amount);
  table(section("contracts", "Contracts"), [
    {title: "flow", value: (c) => c.flow},
    {title: "first period", value: (c) => c.first},
    {title: "last period", value: (c) => c.last},
    {title: "amount", value: (c) => c.amount, show},
    {title: "delivered", value: (c) => c.delivered, show},
    {title: "subsidy", value: (c) => c.subsidy},
  ], contracts, (c) => pick(`flow:${c.flow}`));
}

/** @param {Answer} answer @param {Record<string, number>} result Its numbers of links and flows. @param {Choose} pick */
function showTables(answer, result, pick) {
  const both = d3.select("main").append("div").attr("class", "pair");
  const mean = answer.periods > 1 ? "mean " : "";
  const show = (/** @type {number} */ rate) => rateText(answer, rate);
  const priorities = answer.flows.some((flow) => flow.priority > 1) ? [{title: "priority", value: (/** @type {Flow} */ flow) => flow.priority}] : [];
  const [links, flows] = [section("links", "Links"), section("flows", "Flows")];
  table(links, [
    {title: "link", value: (link) => link.name},
    {title: `${mean}capacity`, value: (link) => d3.mean(link.capacity), show},
    {title: `${mean}load`, value: (link) => d3.sum(link.load) / d3.sum(link.capacity), show: percent},
    {title: `${mean}price`, value: (link) => d3.mean(link.price)},
  ], answer.links.slice().sort((a, b) => d3.sum(b.price) - d3.sum(a.price)), (link) => pick(`link:${link.name}`));
  table(flows, [
    {title: "flow", value: (flow) => flow.name},
    {title: `${mean}rate`, value: (flow) => d3.mean(flow.rate), show},
    {title: `${mean}price`, value: (flow) => d3.mean(flow.price)},
    ...priorities,
  ], answer.flows.slice().sort((a, b) => d3.sum(a.rate) - d3.sum(b.rate)), (flow) => pick(`flow:${flow.name}`));
  if (answer.links.length < result.links) note(links, `These are the ${count(answer.links.length, "link")} that earn most; the other ${d3.format(",")(result.links - answer.links.length)} are left out. For all:`, "less RUN_DIR/links.csv");
  if (answer.flows.length < result.flows) note(flows, `These are the ${count(answer.flows.length, "flow")} with the least and greatest rates; the other ${d3.format(",")(result.flows - answer.flows.length)} are left out. For all:`, "less RUN_DIR/flows.csv");
  for (const box of [links, flows]) both.append(() => box.node());
}
