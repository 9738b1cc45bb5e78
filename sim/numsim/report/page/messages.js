// One agent's messages, out of waves that store each sender's rows once.
/* global figure */
/* exported messagesOf, agentNames, roundsHeld */

/**
 * For each neighbour of the agent: the flow's lanes and the link's periods that join the two.
 * @param {Solve} solve @param {number} agent @returns {Map<number, {lanes: number[], periods: number[]}>}
 */
function neighboursOf(solve, agent) {
  const neighbours = new Map();
  let [path, hop] = [0, 0];
  solve.lanes.forEach((lanes, flow) => {
    for (let lane = 0; lane < lanes; lane++) {
      for (const end = hop + solve.hops[path++]; hop < end; hop++) {
        if (flow !== agent && solve.links[hop] !== agent) continue;
        const other = flow === agent ? solve.links[hop] : flow;
        const shared = neighbours.get(other) || {lanes: [], periods: []};
        const period = Math.floor(lane * solve.periods / lanes);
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
 * Untimed messages are sent at their wave's position, counted from `firstWave`.
 * @param {Solve} solve @param {number} agent @param {number} firstWave @returns {Message[]}
 */
function messagesInSolve(solve, agent, firstWave) {
  const neighbours = neighboursOf(solve, agent);
  /** @type {Message[]} */
  const messages = [];
  solve.waves.forEach((wave, index) => {
    const position = firstWave + index;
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
      messages.push({round: wave.round, type: wave.type, from: solve.names[from], to: solve.names[to], other: from === agent ? to : from, sent: position, received: position + 1, fate: "delivered", payload: payloadOf(from, to), ...transit});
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

/** @param {Messages} trace @param {string} name @returns {Message[]} */
function messagesOf({solves}, name) {
  let waves = 0;
  return solves.flatMap((solve) => {
    const agent = solve.names.indexOf(name);
    waves += solve.waves.length;
    return agent < 0 ? [] : messagesInSolve(solve, agent, waves - solve.waves.length);
  });
}

/**
 * A name comes once for each solve that has it.
 * @param {Messages | null | undefined} trace @returns {string[]}
 */
function agentNames(trace) {
  return trace ? trace.solves.flatMap((solve) => solve.names) : [];
}

/**
 * Such as "rounds 0 to 40 and 95 to 130".
 * @param {Messages} trace @returns {string}
 */
function roundsHeld({solves}) {
  const mostListed = 6;
  /** @type {number[][]} */
  const spans = [];
  for (const {waves} of solves.filter((solve) => solve.waves.length > 0)) {
    const [first, last, before] = [waves[0].round, waves[waves.length - 1].round, spans[spans.length - 1]];
    if (before && first <= before[1] + 1) before[1] = last;
    else spans.push([first, last]);
  }
  const texts = spans.map(([first, last]) => `${first} to ${last}`);
  if (texts.length > mostListed) return `the first rounds of ${solves.length} solves`;
  return `rounds ${texts.length > 1 ? `${texts.slice(0, -1).join(", ")} and ` : ""}${texts[texts.length - 1]}`;
}
