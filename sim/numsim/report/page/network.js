// The network, with each link coloured by its load or its price.
/* global figure, percent, section, note, choice */
/* exported drawNetwork */

/**
 * Nodes with coordinates keep them; springs place the others.
 * @param {Place[]} places @param {Link[]} links @param {number} width @param {number} height
 * @returns {{x: number, y: number}[]}
 */
function layOut(places, links, width, height) {
  const known = places.filter((place) => place.latitude !== null && place.longitude !== null);
  const squeeze = Math.cos((d3.mean(known, (/** @type {Place} */ p) => p.latitude) || 0) * Math.PI / 180);
  const span = Math.max(...["latitude", "longitude"].map((key) => {
    const [low, high] = d3.extent(known, (/** @type {any} */ p) => p[key]);
    return high - low;
  }));
  const mapped = known.length > places.length / 2 && span > 0;
  /** @type {any[]} */
  const nodes = places.map(({latitude, longitude}) =>
    mapped && latitude !== null && longitude !== null ? {fx: longitude * squeeze * 900 / span, fy: -latitude * 900 / span} : {});
  const centre = ["fx", "fy"].map((key) => d3.mean(nodes, (/** @type {any} */ node) => node[key]) || 0);
  if (mapped) nodes.forEach((node, i) => Object.assign(node, {x: centre[0] + i % 7, y: centre[1] + i % 11}));
  const simulation = d3.forceSimulation(nodes).stop()
    .force("links", d3.forceLink(links.map((link) => ({source: link.from, target: link.to}))).distance(mapped ? 25 : 30))
    .force("charge", d3.forceManyBody().strength(mapped ? -15 : -80));
  if (!mapped) simulation.force("x", d3.forceX().strength(0.02)).force("y", d3.forceY().strength(0.05));
  simulation.tick(nodes.length > 500 ? 150 : 300);
  const [[x0, x1], [y0, y1]] = ["x", "y"].map((key) => d3.extent(nodes, (/** @type {any} */ node) => node[key]));
  const zoom = Math.min((width - 180) / (x1 - x0 || 1), (height - 70) / (y1 - y0 || 1));
  return nodes.map((node) => ({x: width / 2 + (node.x - (x0 + x1) / 2) * zoom, y: height / 2 + (node.y - (y0 + y1) / 2) * zoom}));
}

/**
 * Without nodes, links lie in a row, and each flow is a line over those that it uses.
 * @param {any} svg @param {Answer} answer @param {number} width @param {(agent: string) => void} pick @returns {number[][]}
 */
function drawRoutes(svg, answer, width, pick) {
  const band = d3.scaleBand().domain(answer.links.map((link) => link.name)).range([150, width - 30]).paddingInner(0.12);
  answer.flows.forEach((flow, i) => {
    const y = 70 + 24 * i;
    const line = svg.append("g").attr("class", "route pick").on("click", () => pick(`flow:${flow.name}`));
    line.append("text").attr("x", 138).attr("y", y + 4).attr("text-anchor", "end").text(flow.name);
    line.append("path").attr("d", flow.links.map((name) => `M${band(name)},${y}h${band.bandwidth()}`).join(""));
  });
  return answer.links.map((link) => {
    svg.append("text").attr("class", "label").attr("x", band(link.name) + band.bandwidth() / 2).attr("y", 22).text(link.name);
    return [band(link.name), 38, band(link.name) + band.bandwidth(), 38];
  });
}

/**
 * Each direction of an edge keeps to its right.
 * @param {any} svg @param {Answer} answer @param {number} width @param {number} height @param {number} thickness @returns {number[][]}
 */
function drawNodes(svg, answer, width, height, thickness) {
  const at = layOut(answer.nodes, answer.links, width, height);
  /** @type {number[][]} */
  const labels = [];
  answer.nodes.forEach(({name}, i) => {
    const {x, y} = at[i];
    svg.append("circle").attr("class", "node").attr("cx", x).attr("cy", y).attr("r", 1.3 * thickness).append("title").text(name);
    if (answer.nodes.length > 120) return;
    // A name goes where the node has no links.
    const angles = answer.links.filter((link) => link.from === i).map((link) => Math.atan2(at[link.to].y - y, at[link.to].x - x));
    const clearance = (/** @type {number} */ way) => d3.min(angles, (/** @type {number} */ angle) => -Math.cos(angle - way)) || 0;
    const way = d3.range(8).map((/** @type {number} */ k) => k * Math.PI / 4)
      .reduce((/** @type {number} */ best, /** @type {number} */ next) => clearance(next) > clearance(best) ? next : best);
    const [half, reach] = [3.4 * name.length, 1.3 * thickness + 4];
    const box = [x + Math.round(Math.cos(way)) * half + Math.cos(way) * reach, y + 4 + Math.sin(way) * (reach + 6), half];
    if (labels.some((b) => Math.abs(b[0] - box[0]) < b[2] + half && Math.abs(b[1] - box[1]) < 13)) return;
    labels.push(box);
    svg.append("text").attr("class", "place").attr("x", box[0]).attr("y", box[1]).text(name);
  });
  return answer.links.map((link) => {
    const [a, b] = [at[link.from], at[link.to]];
    const shift = 0.6 * thickness / (Math.hypot(b.x - a.x, b.y - a.y) || 1);
    const [dx, dy] = [(a.y - b.y) * shift, (b.x - a.x) * shift];
    return [a.x + dx, a.y + dy, b.x + dx, b.y + dy];
  });
}

/** @param {any} parent @param {any} colour @param {string[]} ends */
function drawLegend(parent, colour, ends) {
  parent.selectAll("*").remove();
  parent.append("span").text(ends[0]);
  parent.append("i").style("background", `linear-gradient(to right, ${d3.range(0, 1.01, 0.1).map(colour).join()})`);
  parent.append("span").text(ends[1]);
}

/** @param {Answer} answer @param {(agent: string) => void} pick */
function drawNetwork(answer, pick) {
  const placed = answer.nodes.length > 0 && answer.links.every((link) => link.from >= 0 && link.to >= 0);
  if (!placed && (answer.links.length > 16 || answer.flows.length > 20)) return;
  const box = section("network", "The network");
  const controls = box.append("div").attr("class", "controls");
  const [width, height] = [1100, placed ? 600 : 70 + 24 * answer.flows.length];
  const thickness = !placed ? 12 : answer.links.length <= 40 ? 5 : answer.links.length <= 400 ? 3 : 1.5;
  const svg = box.append("svg").attr("class", "map").attr("viewBox", [0, 0, width, height]);
  const layer = svg.append("g");
  const ends = placed ? drawNodes(svg, answer, width, height, thickness) : drawRoutes(svg, answer, width, pick);
  const lines = answer.links.map((link, i) => {
    const line = layer.append("path").attr("class", "link pick").attr("stroke-width", thickness)
      .attr("d", `M${ends[i][0]},${ends[i][1]}L${ends[i][2]},${ends[i][3]}`).on("click", () => pick(`link:${link.name}`));
    line.append("title");
    return line;
  });
  const view = {byPrice: true, period: 0};
  const legend = d3.create("div").attr("class", "ramp");
  const paint = () => {
    const t = view.period;
    const dearest = d3.max(answer.links, (/** @type {Link} */ link) => link.price[t]) || 1;
    const cheapest = Math.min(dearest / 2, Math.max(dearest / 1000, 0.9 * d3.min(answer.links, (/** @type {Link} */ link) => link.price[t])));
    const colour = (/** @type {number} */ share) => view.byPrice ? d3.interpolateInferno(0.92 - 0.8 * share) : d3.interpolateBlues(0.2 + 0.8 * share);
    answer.links.forEach((link, i) => {
      const [down, load] = [link.capacity[t] === 0, link.load[t] / link.capacity[t]];
      const share = view.byPrice ? Math.max(0, Math.log(link.price[t] / cheapest) / Math.log(dearest / cheapest)) : Math.min(1, load);
      lines[i].attr("stroke", down || (view.byPrice && share === 0) ? "#cfd4da" : colour(share)).attr("stroke-dasharray", down ? "4 4" : null)
        .select("title").text(`${link.name}: ${down ? "down" : `${percent(load)} of ${figure(link.capacity[t])}, price ${figure(link.price[t])}`}`);
    });
    drawLegend(legend, colour, view.byPrice ? [figure(cheapest), figure(dearest)] : ["empty", "full"]);
  };
  choice(controls, "Colour by", ["price", "load"], (position) => {
    view.byPrice = position === 0;
    paint();
  });
  if (answer.periods > 1) {
    choice(controls, "Period", d3.range(1, answer.periods + 1), (position) => {
      view.period = position;
      paint();
    });
  }
  controls.append(() => legend.node());
  paint();
  note(box, `${placed ? "Each direction keeps to its right. " : ""}Prices are on a logarithmic scale; grey links cost next to nothing. Click a link for its messages.`);
}
