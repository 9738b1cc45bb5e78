// The chosen agent: its values over time, and its messages as a diagram and a table.
/* global figure, count, note, choice, table, seriesCharts, messagesOf, roundsHeld, shellWord */
/* exported showAgent */

/** @param {any} parent @param {string} agent @param {Message[]} all @param {boolean} timed */
function drawSequence(parent, agent, all, timed) {
  const otherEnd = (/** @type {Message} */ m) => m.from === agent ? m.to : m.from;
  const everyone = [...new Set([...all].sort((a, b) => a.other - b.other).map(otherEnd))];
  const others = everyone.length > 7 ? everyone.slice(0, 6).concat(everyone.slice(-1)) : everyone;
  const messages = all.filter((m) => others.includes(otherEnd(m)));
  const half = Math.floor(others.length / 2);
  const order = [...others.slice(0, half), agent, ...others.slice(half)];
  const [width, height] = [1100, 60 + 42 * order.length];
  const y = d3.scalePoint().domain(order).range([22, height - 50]);
  const times = [...new Set(messages.flatMap((m) => m.received === null ? [m.sent] : [m.sent, m.received]))].sort((a, b) => a - b);
  const x = timed ? d3.scaleLinear().domain(d3.extent(times)).range([230, width - 40]) : d3.scalePoint().domain(times).range([230, width - 40]);
  const svg = parent.append("div").attr("class", "scroll").append("svg").attr("class", "sequence").attr("viewBox", [0, 0, width, height]);
  for (const who of order) {
    svg.append("path").attr("class", who === agent ? "lifeline own" : "lifeline").attr("d", `M222,${y(who)}H${width - 20}`);
    svg.append("text").attr("x", 214).attr("y", y(who) + 4).attr("text-anchor", "end").attr("font-weight", who === agent ? 700 : null)
      .text(who.length > 34 ? `${who.slice(0, 33)}…` : who);
  }
  if (timed) svg.append("g").attr("class", "axis").attr("transform", `translate(0,${height - 36})`).call(d3.axisBottom(x).ticks(8).tickFormat(figure));
  svg.append("text").attr("class", "label").attr("x", (230 + width) / 2).attr("y", height - 3).text(timed ? "simulated seconds" : "messages, in causal order");
  const named = new Set();
  for (const m of messages) {
    const lost = m.received === null;
    const [x0, y0] = [x(m.sent), y(m.from)];
    const [x1, y1] = lost ? [x0 + 16, y0 + 0.6 * (y(m.to) - y0)] : [x(m.received), y(m.to)];
    const arrow = svg.append("g").attr("class", `message ${m.fate} ${m.type === "Ack" ? "ack" : m.from === agent ? "out" : "in"}`);
    arrow.append("title").text(`round ${m.round}, ${m.type}, ${m.fate}: ${m.payload}`);
    arrow.append("path").attr("d", `M${x0},${y0}L${x1},${y1}`);
    arrow.append("path").attr("class", "tip").attr("d", lost ? "M-4,-4L4,4M-4,4L4,-4" : "M-7,-3L0,0L-7,3")
      .attr("transform", `translate(${x1},${y1}) rotate(${lost ? 0 : Math.atan2(y1 - y0, x1 - x0) * 180 / Math.PI})`);
    if (timed || named.has(m.sent)) continue;
    named.add(m.sent);
    svg.append("text").attr("class", "label").attr("x", (x0 + x1) / 2).attr("y", height - 28).text(m.type);
  }
  note(parent, `Blue is sent and green received${timed ? "; grey acknowledges, dashes are duplicates, and a red cross is a loss" : ""}.` +
    (others.length < everyone.length ? ` The diagram shows ${others.length} of ${count(everyone.length, "neighbour")}; the table has all.` : ""));
}

/** @param {any} box @param {string} agent @param {Message[]} messages @param {boolean} timed */
function showMessages(box, agent, messages, timed) {
  const roundsShown = timed ? 3 : 5;
  const starts = [...new Set(messages.map((m) => m.round - m.round % roundsShown))];
  const controls = box.append("div").attr("class", "controls");
  const diagram = box.append("div");
  const draw = (/** @type {number} */ position) => {
    diagram.selectAll("*").remove();
    drawSequence(diagram, agent, messages.filter((m) => m.round - m.round % roundsShown === starts[position]), timed);
  };
  choice(controls, "Rounds", starts.map((start) => `${start} to ${start + roundsShown - 1}`), draw);
  draw(0);
  /** @type {Column<Message>[]} */
  const times = [{title: "sent", value: (m) => m.sent}, {title: "received", value: (m) => m.received}, {title: "fate", value: (m) => m.fate}];
  table(box.append("div").attr("id", "messages"), [
    {title: "round", value: (m) => m.round},
    {title: "from", value: (m) => m.from},
    {title: "to", value: (m) => m.to},
    {title: "type", value: (m) => m.type},
    ...(timed ? times : []),
    {title: "payload", value: (m) => m.payload},
  ], messages);
}

/** @param {any} box @param {Data} data @param {Player | null} player @param {string} name */
function showAgent(box, data, player, name) {
  box.selectAll("*").remove();
  box.append("h3").text(name);
  if (player) {
    const own = player.series.tracks.filter((track) => track.agent === name);
    seriesCharts(box.append("div").attr("class", "charts"), player, own, (track) => `period ${track.period}`);
  }
  if (!data.runs[0].result) return;
  const trace = data.messages;
  const command = `numsim trace RUN_DIR --agent ${shellWord(name)}`;
  const messages = trace ? messagesOf(trace, name) : [];
  if (!trace || messages.length === 0) {
    note(box, "This page holds none of this agent's messages. To see them:", command);
  } else {
    showMessages(box, name, messages, trace.solves.some((solve) => solve.waves.some((wave) => wave.transits !== null)));
    if (!trace.whole) note(box, `This page holds the messages of ${roundsHeld(trace)}. For all of them:`, command);
  }
  if (/^(flow|link):/.test(name)) note(box, "For the reasons behind its figures:", `numsim explain RUN_DIR ${shellWord(name)}`);
}
