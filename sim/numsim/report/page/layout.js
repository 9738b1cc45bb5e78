// Where nodes, coastlines and labels go.
/* exported layOut, placeLabels */

/**
 * Mercator's projection, in degrees.
 * @param {number} longitude @param {number} latitude @returns {Point}
 */
function project(longitude, latitude) {
  return {x: longitude, y: -Math.log(Math.tan(Math.PI / 4 + Math.max(-84, Math.min(84, latitude)) * Math.PI / 360)) * 180 / Math.PI};
}

/** @param {number[]} turns Of the globe: 0 draws it once, from 180° west. @returns {string} */
function landPath(turns) {
  const element = d3.select("#land");
  if (element.empty()) return "";
  /** @type {{stepsPerDegree: number, rings: number[][]}} */
  const {stepsPerDegree, rings} = JSON.parse(element.text());
  return turns.flatMap((turn) => rings.map((ring) => {
    let [longitude, latitude, path] = [0, 0, ""];
    for (let i = 0; i < ring.length; i += 2) {
      const {x, y} = project(360 * turn + (longitude += ring[i]) / stepsPerDegree, (latitude += ring[i + 1]) / stepsPerDegree);
      path += `${i > 0 ? "L" : "M"}${x.toFixed(2)},${y.toFixed(2)}`;
    }
    return `${path}Z`;
  })).join("");
}

/**
 * Places that keep the graph's distances in hops, as a start for springs: Brandes and Pich,
 * "Eigensolver Methods for Progressive Multidimensional Scaling of Large Data".
 * @param {number} size @param {Link[]} links @returns {number[][]} The x and the y of each node.
 */
function scaleDistances(size, links) {
  /** @type {number[][]} */
  const neighbours = d3.range(size).map(() => []);
  for (const {from, to} of links) {
    neighbours[from].push(to);
    neighbours[to].push(from);
  }
  /** @type {number[][]} */
  let columns = [];
  const nearest = new Array(size).fill(Infinity);
  for (let pivot = 0; columns.length < Math.min(size, 20); pivot = nearest.indexOf(d3.max(nearest))) {
    const hops = new Map([[pivot, 0]]);
    for (const [node, far] of hops) neighbours[node].forEach((next) => hops.has(next) || hops.set(next, far + 1));
    const beyond = d3.max([...hops.values()]) + 1;
    const column = nearest.map((_, node) => hops.has(node) ? Number(hops.get(node)) : beyond);
    column.forEach((far, node) => nearest[node] = Math.min(nearest[node], far));
    const mean = d3.mean(column, (/** @type {number} */ far) => far ** 2);
    columns.push(column.map((far) => far ** 2 - mean));
  }
  const means = nearest.map((_, node) => d3.mean(columns, (/** @type {number[]} */ column) => column[node]));
  columns = columns.map((column) => column.map((value, node) => value - means[node]));
  const dot = (/** @type {number[]} */ a, /** @type {number[]} */ b) => a.reduce((sum, value, i) => sum + value * b[i], 0);
  return [0, 1].map(() => {
    let axis = nearest.map((_, node) => Math.sin(1 + node));
    for (let pass = 0; pass < 30; pass++) {
      const weights = columns.map((column) => dot(column, axis));
      const next = axis.map((_, node) => columns.reduce((sum, column, k) => sum + weights[k] * column[node], 0));
      const length = Math.sqrt(dot(next, next)) || 1;
      axis = next.map((value) => value / length);
    }
    const weights = columns.map((column) => dot(column, axis));
    columns = columns.map((column, k) => column.map((value, node) => value - weights[k] * axis[node]));
    return axis.map((value) => value * dot(weights, weights) ** 0.25);
  });
}

/**
 * Nodes with coordinates keep them; springs place the others.
 * @param {Place[]} places @param {Link[]} links @returns {{points: Point[], land: string}}
 */
function layOut(places, links) {
  const known = places.flatMap(({longitude, latitude}) => longitude === null || latitude === null ? [] : [[longitude, latitude]]);
  const spread = (/** @type {number[]} */ values) => d3.max(values) - d3.min(values);
  const east = (/** @type {number} */ longitude) => (longitude + 360) % 360;
  const pacific = spread(known.map((p) => east(p[0]))) < 0.8 * spread(known.map((p) => p[0])) || known.some((p) => p[0] > 180);
  /** @type {any[]} */
  const nodes = places.map(({longitude, latitude}) => longitude === null || latitude === null ? {} : project(pacific ? east(longitude) : longitude, latitude));
  const span = Math.max(spread(nodes.map((node) => node.x)), spread(nodes.map((node) => node.y)));
  const mapped = known.length > places.length / 2 && span > 0;
  const hop = 30;
  const scale = mapped ? 40 * hop / span : 1;
  if (mapped) {
    const centre = ["x", "y"].map((key) => scale * d3.mean(nodes, (/** @type {any} */ node) => node[key]));
    nodes.forEach((node, i) => Object.assign(node, "x" in node ? {fx: scale * node.x, fy: scale * node.y} : {x: centre[0] + i % 7, y: centre[1] + i % 11}));
  } else {
    const [xs, ys] = scaleDistances(places.length, links);
    const stretch = hop / (d3.mean(links, (/** @type {Link} */ link) => Math.hypot(xs[link.from] - xs[link.to], ys[link.from] - ys[link.to])) || 1);
    nodes.forEach((node, i) => Object.assign(node, {x: stretch * xs[i] + Math.sin(i), y: stretch * ys[i] + Math.cos(i)}));
  }
  const springs = d3.forceLink(links.map((link) => ({source: link.from, target: link.to}))).distance(mapped ? hop / 2 : hop);
  d3.forceSimulation(nodes).stop().force("links", springs).force("charge", d3.forceManyBody().strength(mapped ? -2 : -60).distanceMax(6 * hop))
    .tick(mapped && known.length === places.length ? 1 : nodes.length > 500 ? 100 : 300);
  return {points: nodes.map((node) => ({x: node.x / scale, y: node.y / scale})), land: mapped ? landPath(pacific ? [0, 1] : [0]) : ""};
}

/**
 * Labels as many nodes as fit, those with the most links first. A label covers no other label and no
 * node, and goes where its own node has no links if it can.
 * @param {Point[]} points On the screen. @param {number[][]} neighbours By node. @param {number[]} widths @param {number[]} size
 * @returns {(Point & {node: number})[]} The centres of the labels.
 */
function placeLabels(points, neighbours, widths, size) {
  const [halfHeight, reach] = [7, 6];
  const mostLabels = size[0] * size[1] / 7000;
  const visible = points.map((_, node) => node).filter((node) => points[node].x > 0 && points[node].x < size[0] && points[node].y > 0 && points[node].y < size[1]);
  const margin = visible.length > 2 * mostLabels ? 14 : 1;
  /** @type {(Point & {node: number})[]} */
  const labels = [];
  for (const node of visible.sort((a, b) => neighbours[b].length - neighbours[a].length)) {
    if (labels.length >= mostLabels) break;
    const [{x, y}, half] = [points[node], widths[node] / 2];
    const angles = neighbours[node].map((other) => Math.atan2(points[other].y - y, points[other].x - x));
    const clearance = (/** @type {number} */ way) => d3.min(angles, (/** @type {number} */ angle) => -Math.cos(angle - way)) || 0;
    /** @type {Point[]} */
    const spots = d3.range(0, 6.28, Math.PI / 4).sort((/** @type {number} */ a, /** @type {number} */ b) => clearance(b) - clearance(a)).map((/** @type {number} */ way) =>
      ({x: x + Math.round(Math.cos(way)) * half + reach * Math.cos(way), y: y + Math.round(Math.sin(way)) * halfHeight + reach * Math.sin(way)}));
    const covers = (/** @type {Point} */ spot, /** @type {Point} */ other, /** @type {number} */ wide, /** @type {number} */ high) =>
      Math.abs(spot.x - other.x) < half + wide && Math.abs(spot.y - other.y) < halfHeight + high;
    const free = spots.find((spot) => spot.x > half && spot.x < size[0] - half && spot.y > halfHeight && spot.y < size[1] - halfHeight &&
      !labels.some((label) => covers(spot, label, widths[label.node] / 2 + margin + 2, halfHeight + margin)) &&
      !visible.some((other) => other !== node && covers(spot, points[other], 2, 1)));
    if (free) labels.push({...free, node});
  }
  return labels;
}
