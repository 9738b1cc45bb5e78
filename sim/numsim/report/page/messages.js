// One agent's messages, out of waves that store each sender's rows once.
/* global figure */
/* exported messagesOf */

/**
 * For each neighbour of the agent: the flow's lanes and the link's periods that join the two.
 * @param {Messages} trace @param {number} agent @returns {Map<number, {lanes: number[], periods: number[]}>}
 */
function neighboursOf(trace, agent) {
  const neighbours = new Map();
  let [path, hop] = [0, 0];
  trace.lanes.forEach((lanes, flow) => {
    for (let lane = 0; lane < lanes; lane++) {
      for (const end = hop + trace.hops[path++]; hop < end; hop++) {
        if (flow !== agent && trace.links[hop] !== agent) continue;
        const other = flow === agent ? trace.links[hop] : flow;
        const shared = neighbours.get(other) || {lanes: [], periods: []};
        const period = Math.floor(lane * trace.periods / lanes);
        shared.lanes.push(lane);
        if (!shared.periods.includes(period)) shared.periods.push(period);
        neighbours.set(other, shared);
      }
    }
  });
  return neighbours;
}

/**
 * Each agent's rows in a wave, and its peer.
 * @param {Wave} wave @returns {Map<number, {peer: number, rows: number[][]}>}
 */
function rowsOf(wave) {
  const found = new Map();
  const width = wave.columns.length;
  for (const {peer, steps, rows, values} of wave.blocks) {
    let [agent, row] = [0, 0];
    steps.forEach((step, i) => {
      const size = typeof rows === "number" ? 1 : rows[i];
      const first = rows === 0 ? 0 : row;
      found.set(agent += step, {peer, rows: Array.from({length: size}, (_, k) => values.slice((first + k) * width, (first + k + 1) * width))});
      row += size;
    });
  }
  return found;
}

/**
 * The rows of one message, in a wave whose messages have their own.
 * @param {Wave} wave @param {number} message @returns {number[][]}
 */
function ownRows({transits, columns}, message) {
  if (!transits) return [];
  const first = transits.firstRow[message];
  return Array.from({length: transits.rows[message]}, (_, k) => transits.values.slice((first + k) * columns.length, (first + k + 1) * columns.length));
}

/** @param {Wave} wave @param {number[][]} rows @returns {string} */
function payloadText(wave, rows) {
  return wave.columns.map((name, k) => `${name} ${rows.map((row) => figure(row[k])).join(", ")}`).join("; ");
}

/**
 * @param {Messages} trace @param {number} agent @returns {Message[]}
 */
function messagesOf(trace, agent) {
  const neighbours = neighboursOf(trace, agent);
  /** @type {Message[]} */
  const messages = [];
  trace.waves.forEach((wave, position) => {
    const stored = rowsOf(wave);
    const between = wave.kind === "TO_NEIGHBOURS";
    const payloadOf = (/** @type {number} */ from, /** @type {number} */ to) => {
      const {rows} = stored.get(wave.kind === "FROM_PEER" ? to : from) || {rows: []};
      const shared = between ? neighbours.get(from === agent ? to : from) : undefined;
      const sent = shared ? (from < to ? shared.lanes : shared.periods).map((k) => rows[k] || []) : rows;
      return payloadText(wave, sent);
    };
    const add = (/** @type {number} */ from, /** @type {number} */ to, /** @type {object} */ transit = {}) => {
      if (from !== agent && to !== agent) return;
      messages.push({round: wave.round, type: wave.type, from, to, sent: position, received: position + 1, fate: "delivered", payload: payloadOf(from, to), ...transit});
    };
    const {transits} = wave;
    if (transits) {
      const own = d3.range(transits.from.length).filter((/** @type {number} */ i) => transits.from[i] === agent || transits.to[i] === agent);
      own.sort((/** @type {number} */ a, /** @type {number} */ b) => transits.sent[a] - transits.sent[b] || transits.ack[a] - transits.ack[b]);
      own.forEach((/** @type {number} */ i) => add(transits.from[i], transits.to[i], {
        sent: transits.sent[i],
        received: transits.received[i],
        fate: ["delivered", "lost", "duplicate"][transits.fate[i]],
        ...(wave.kind === "MESSAGES" ? {payload: payloadText(wave, ownRows(wave, i))} : {}),
        ...(transits.ack[i] ? {type: "Ack", payload: ""} : {}),
      }));
    } else if (between) {
      for (const other of neighbours.keys()) {
        if (stored.has(agent)) add(agent, other);
        if (stored.has(other)) add(other, agent);
      }
    } else {
      stored.forEach(({peer}, other) => wave.kind === "TO_PEER" ? add(other, peer) : add(peer, other));
    }
  });
  return messages;
}
