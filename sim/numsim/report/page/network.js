// The network: a map of its nodes, or else a row of its links under the flows that use them.
/* global figure, percent, rateText, volumeText, choice, figureBox, layOut, placeLabels, valueAt */
/* exported canDrawNetwork, drawNetwork, usualColourings */

/** @param {Answer} answer @returns {boolean} */
function isPlaced(answer) {
  return answer.nodes.length > 0 && answer.links.every((link) => link.from >= 0 && link.to >= 0);
}

/** @param {Answer} answer @returns {boolean} */
function canDrawNetwork(answer) {
  return isPlaced(answer) || (answer.links.length <= 16 && answer.flows.length <= 20);
}

/** @param {Answer} answer @param {Player | null} player @returns {Colouring[]} */
function usualColourings(answer, player) {
  const colours = ["#a6c8e0", "#4f9fd6", "#35b39a", "#e8b820", "#e2521d"];
  const ramp = d3.scaleLinear().domain([0, 0.25, 0.5, 0.75, 1]).range(colours).clamp(true);
  const overloaded = "#c4179c";
  const tracks = player ? player.series.tracks : [];
  const dearest = d3.max(answer.links.flatMap((link) => link.price)) || d3.max(tracks, (/** @type {Track} */ track) => valueAt(track.price, player ? player.frame : 0)) || 1;
  const longest = d3.max(tracks, (/** @type {Track} */ track) => d3.max([track.backlog].flat()));
  const isFull = (/** @type {LinkState} */ state) => state.load >= 0.98 * state.capacity;
  /** @type {Colouring[]} */
  const colourings = [
    {name: "load", ramp: {colours, ends: ["empty", "full"]}, extra: [overloaded, "overloaded"],
      colour: (state) => state.load > 1.02 * state.capacity ? overloaded : ramp(state.load / state.capacity)},
    // A full link may be cheap beside the dearest, but it must not look idle.
    {name: "price", ramp: {colours, ends: [`${figure(dearest / 1000)} or less`, figure(dearest)]},
      colour: (state) => ramp(Math.max(isFull(state) ? 0.25 : 0, 1 + Math.log10(state.price / dearest) / 3 || 0))},
  ];
  if (longest > 0) colourings.push({name: "backlog", ramp: {colours, ends: ["none", volumeText(answer, longest)]}, colour: (state) => ramp(state.backlog / longest || 0)});
  return colourings;
}

/**
 * Each flow is a line under the links that it uses, as thick as its rate.
 * @param {any} svg @param {Answer} answer @param {number} width @param {any[]} lines @param {Choose} pick
 * @returns {(states: LinkState[], rates: number[]) => void}
 */
function drawRoutes(svg, answer, width, lines, pick) {
  const band = d3.scaleBand().domain(answer.links.map((link) => link.name)).range([Math.min(110, width / 4), width - 84]).paddingInner(0.1);
  const widest = d3.max(answer.links.flatMap((link) => link.capacity));
  const fit = (/** @type {string} */ text, /** @type {number} */ room) => text.length * 6.5 > room ? `${text.slice(0, Math.max(1, room / 6.5 - 1))}…` : text;
  const notes = answer.links.map((link, i) => {
    const middle = band(link.name) + band.bandwidth() / 2;
    lines[i].attr("d", `M${band(link.name)},42h${band.bandwidth()}`).attr("stroke-width", 16);
    svg.append("text").attr("x", middle).attr("y", 25).attr("text-anchor", "middle").attr("font-weight", 600).text(fit(link.name, band.step()));
    return svg.append("text").attr("class", "label").attr("x", middle).attr("y", 66);
  });
  const rows = answer.flows.map((flow, i) => {
    const row = svg.append("g").attr("class", "route pick").attr("transform", `translate(0,${96 + 30 * i})`).on("click", () => pick(`flow:${flow.name}`));
    row.append("text").attr("x", band.range()[0] - 10).attr("y", 4).attr("text-anchor", "end").text(fit(flow.name, band.range()[0] - 10));
    row.append("path").attr("d", flow.links.map((name) => `M${band(name)},0h${band.bandwidth()}`).join(""));
    row.append("text").attr("class", "aside").attr("x", width - 76).attr("y", 4);
    return row;
  });
  return (states, rates) => {
    states.forEach(({load, capacity, backlog}, i) => notes[i].text(capacity === 0 ? "down"
      : d3.format(".0%")(load / capacity) + (backlog > 0 && band.step() > 130 ? `, ${volumeText(answer, backlog)} queued` : "")));
    rows.forEach((row, i) => {
      row.select("path").attr("stroke-width", 1 + 16 * Math.min(1.5, rates[i] / widest || 0));
      row.select(".aside").text(rateText(answer, answer.bits ? rates[i] : Number(rates[i].toPrecision(3))));
    });
  };
}

/**
 * Each direction of an edge keeps to its right. Zooming moves the nodes apart, and makes room for labels.
 * @param {any} svg @param {any} controls @param {Answer} answer @param {number[]} size @param {any[]} lines
 */
function drawMap(svg, controls, answer, size, lines) {
  const {nodes, links} = answer;
  const {points, land} = layOut(nodes, links);
  const [[x0, x1], [y0, y1]] = ["x", "y"].map((key) => d3.extent(points, (/** @type {any} */ point) => point[key]));
  const fit = Math.min(0.86 * size[0] / (x1 - x0 || 1e-9), 0.88 * size[1] / (y1 - y0 || 1e-9));
  svg.classed("geographic", land !== "");
  const ground = svg.insert("path", "g").attr("class", "land").attr("d", land || null);
  if (land) svg.insert("rect", ".land").attr("class", "sea").attr("width", size[0]).attr("height", size[1]);
  const thickest = links.length <= 40 ? 5 : links.length <= 400 ? 3.2 : 1.4;
  const widest = d3.max(links.flatMap((link) => link.capacity)) || 1;
  const dots = svg.append("g").selectAll("circle").data(nodes).join("circle").attr("class", "node").attr("r", links.length <= 400 ? thickest : 1.1).attr("stroke-width", thickest / 3);
  dots.append("title").text((/** @type {Place} */ node) => node.name);
  const names = svg.append("g");
  const ruler = svg.append("text").attr("class", "place");
  const widths = nodes.map(({name}) => ruler.text(name).node().getComputedTextLength());
  ruler.remove();
  /** @type {number[][]} */
  const neighbours = nodes.map(() => []);
  for (const link of links) neighbours[link.from].push(link.to);
  const draw = (/** @type {any} */ zoomed) => {
    const view = zoomed.translate(size[0] / 2, size[1] / 2).scale(fit).translate(-(x0 + x1) / 2, -(y0 + y1) / 2);
    const at = points.map(({x, y}) => ({x: view.applyX(x), y: view.applyY(y)}));
    ground.attr("transform", view);
    links.forEach((link, i) => {
      const thickness = thickest * (0.45 + 0.55 * Math.sqrt((d3.max(link.capacity) || widest) / widest)) * Math.min(1.6, zoomed.k ** 0.3);
      const [a, b] = [at[link.from], at[link.to]];
      const shift = 0.58 * thickness / (Math.hypot(b.x - a.x, b.y - a.y) || 1);
      const [dx, dy] = [(a.y - b.y) * shift, (b.x - a.x) * shift];
      lines[i].attr("d", `M${a.x + dx},${a.y + dy}L${b.x + dx},${b.y + dy}`).attr("stroke-width", thickness);
    });
    dots.attr("cx", (/** @type {Place} */ _, /** @type {number} */ i) => at[i].x).attr("cy", (/** @type {Place} */ _, /** @type {number} */ i) => at[i].y);
    names.selectAll("text").remove();
    for (const {x, y, node} of placeLabels(at, neighbours, widths, size)) names.append("text").attr("class", "place").attr("x", x).attr("y", y + 4).text(nodes[node].name);
  };
  // A plain wheel and one finger scroll the page.
  const zoom = d3.zoom().scaleExtent([0.5, 200]).extent([[0, 0], size]).on("zoom", () => draw(d3.event.transform))
    .filter(() => d3.event.type === "wheel" ? d3.event.ctrlKey : d3.event.touches ? d3.event.touches.length > 1 : !d3.event.button);
  svg.call(zoom).style("touch-action", "pan-y").attr("tabindex", 0).attr("aria-label", "The network. Arrow keys move it.").on("keydown", () => {
    /** @type {Record<string, number[]>} */
    const ways = {ArrowLeft: [1, 0], ArrowRight: [-1, 0], ArrowUp: [0, 1], ArrowDown: [0, -1]};
    if (!(d3.event.key in ways)) return;
    d3.event.preventDefault();
    svg.call(zoom.translateBy, ...ways[d3.event.key].map((way) => 60 * way / d3.zoomTransform(svg.node()).k));
  });
  const buttons = controls.append("span").attr("class", "zoom");
  buttons.append("button").attr("id", "zoom-in").attr("aria-label", "Zoom in").text("+").on("click", () => svg.call(zoom.scaleBy, 1.6));
  buttons.append("button").attr("aria-label", "Zoom out").text("−").on("click", () => svg.call(zoom.scaleBy, 1 / 1.6));
  buttons.append("button").text("Fit").on("click", () => svg.call(zoom.transform, d3.zoomIdentity));
  draw(d3.zoomIdentity);
}

/** @param {any} parent @param {Colouring} colouring */
function drawRamp(parent, {ramp, extra}) {
  parent.selectAll("*").remove();
  parent.append("span").text(ramp.ends[0]);
  parent.append("i").style("background", `linear-gradient(to right, ${ramp.colours.join()})`);
  parent.append("span").text(ramp.ends[1]);
  if (!extra) return;
  parent.append("b").style("background", extra[0]);
  parent.append("span").text(extra[1]);
}

/**
 * Returns what shows another period, which counts from 0.
 * @param {any} box @param {Answer} answer @param {Colouring[]} colourings @param {Player | null} player @param {Choose} pick
 * @returns {(period: number) => void}
 */
function drawNetwork(box, answer, colourings, player, pick) {
  const placed = isPlaced(answer);
  const width = Math.max(300, box.node().clientWidth);
  const size = [width, placed ? Math.min(660, Math.round(0.95 * width)) : 90 + 30 * answer.flows.length];
  const tracks = new Map((player ? player.series.tracks : []).map((track) => [`${track.period} ${track.agent}`, track]));
  let [colouring, period] = [colourings[0], 0];
  // The series may leave agents out, and they then stay as they ended.
  const now = (/** @type {string} */ agent, /** @type {keyof Track} */ quantity, /** @type {number} */ atEnd) => {
    /** @type {any} */
    const track = tracks.get(`${period + 1} ${agent}`);
    return player && track ? valueAt(track[quantity], player.frame) : atEnd;
  };
  const states = () => answer.links.map(({name, capacity, load, price}) => ({
    capacity: now(`link:${name}`, "capacity", capacity[period]), load: now(`link:${name}`, "load", load[period]),
    price: now(`link:${name}`, "price", price[period]), backlog: now(`link:${name}`, "backlog", NaN),
  }));
  const keys = () => {
    const {ramp: {colours, ends}, extra} = colouring;
    return [{name: ends[0], colour: colours[0]}, {name: ends[1], colour: colours[colours.length - 1]}, ...(extra ? [{name: extra[1], colour: extra[0]}] : [])];
  };
  const svg = figureBox(box, "The network", size, keys, () => [["link", "capacity", "load", "price", "backlog"],
    ...states().map((state, i) => [answer.links[i].name, state.capacity, state.load, state.price, state.backlog])]).attr("class", "map");
  box.select(".legend").remove();
  const controls = box.append("div").attr("class", "controls");
  const layer = svg.append("g");
  const lines = answer.links.map((link) => layer.append("path").attr("class", "link pick").on("click", () => pick(`link:${link.name}`)));
  const titles = lines.map((line) => line.append("title"));
  const ramp = d3.create("div").attr("class", "ramp");
  const showRoutes = placed ? null : drawRoutes(svg, answer, width, lines, pick);
  const paint = () => {
    const all = states();
    all.forEach((state, i) => {
      const down = state.capacity === 0;
      lines[i].classed("down", down).attr("stroke", down ? null : colouring.colour(state, answer.links[i]));
      titles[i].text(`${answer.links[i].name}: ${down ? "down" : `${percent(state.load / state.capacity)} of ${rateText(answer, state.capacity)}, price ${figure(state.price)}`}`);
    });
    if (showRoutes) showRoutes(all, answer.flows.map((flow) => now(`flow:${flow.name}`, "rate", flow.rate[period])));
  };
  choice(controls, "Colour by", colourings.map(({name}) => name), (position) => {
    drawRamp(ramp, colouring = colourings[position]);
    paint();
  });
  if (placed) drawMap(svg, controls, answer, size, lines);
  controls.append(() => ramp.node());
  drawRamp(ramp, colouring);
  if (player) player.follow(svg, paint);
  else paint();
  return (chosen) => {
    period = chosen;
    paint();
  };
}
