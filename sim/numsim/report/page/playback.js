// The series: a slider and a play button, and the charts that follow them.
/* global chart, count, isWide */
/* exported valueAt, makePlayer, playerControls, seriesCharts */

/** @param {Values | undefined} values @param {number} frame @returns {number} */
function valueAt(values, frame) {
  const value = Array.isArray(values) ? values[frame] : values;
  return typeof value === "number" ? value : NaN;
}

/**
 * Null if there is nothing to play.
 * @param {Data} data @returns {Player | null}
 */
function makePlayer({series, answer, events}) {
  if (!series || !answer || series.seconds.length < 2) return null;
  const last = series.seconds.length - 1;
  const timed = series.seconds[last] > 0;
  /** @type {{node: Element, show: () => void}[]} */
  let followers = [];
  /** @type {Player} */
  const player = {
    series, answer,
    times: timed ? series.seconds : series.rounds,
    unit: timed ? "simulated seconds" : "rounds",
    marks: (events || []).filter(({at}) => at <= series.seconds[last]).sort((a, b) => a.at - b.at).map(({at, description}) => ({at, label: description})),
    frame: last,
    follow(element, show) {
      followers.push({node: element.node(), show});
      show();
    },
    moveTo(frame) {
      player.frame = Math.max(0, Math.min(last, frame));
      followers = followers.filter(({node}) => node.isConnected);
      for (const {show} of followers) show();
    },
  };
  return player;
}

/**
 * The slider counts frames, so it slows down where they are dense, after events.
 * @param {any} parent @param {Player} player
 */
function playerControls(parent, player) {
  const {series, marks} = player;
  const last = player.times.length - 1;
  const millisecondsPerFrame = Math.min(250, 15000 / last);
  const bar = parent.append("div").attr("class", "player");
  const button = bar.append("button").attr("id", "play").text("Play");
  const rail = bar.append("div").attr("class", "rail");
  const slider = rail.append("input").attr("id", "time").attr("type", "range").attr("min", 0).attr("max", last).attr("aria-label", "Time");
  const readout = bar.append("output").attr("for", "time");
  /** @type {any} */
  let timer = null;
  const pause = () => {
    if (timer) timer.stop();
    timer = null;
    button.text("Play");
  };
  const jump = (/** @type {number} */ frame) => {
    pause();
    player.moveTo(frame);
  };
  button.on("click", () => {
    if (timer) return pause();
    const first = player.frame === last ? 0 : player.frame;
    button.text("Pause");
    player.moveTo(first);
    timer = d3.timer((/** @type {number} */ elapsed) => {
      const frame = first + Math.floor(elapsed / millisecondsPerFrame);
      if (frame !== player.frame) player.moveTo(frame);
      if (frame >= last) pause();
    });
  });
  slider.on("input", () => jump(Number(slider.property("value"))));
  let free = 0;
  marks.forEach((mark, i) => {
    const frame = Math.min(last, d3.bisectLeft(player.times, mark.at));
    if (frame < free) return;
    free = frame + last / 40;
    rail.append("button").attr("class", "mark").style("left", `calc(8px + (100% - 16px) * ${frame / last})`).text(i + 1)
      .attr("title", mark.label).attr("aria-label", `Event ${i + 1}: ${mark.label}`).on("click", () => jump(frame));
  });
  player.follow(bar, () => {
    const [seconds, round] = [series.seconds[player.frame], `round ${d3.format(",")(series.rounds[player.frame])}`];
    const passed = marks.filter((mark) => mark.at <= seconds).pop();
    const text = series.seconds[last] > 0 ? `${d3.format(",.4r")(seconds)} s, ${round}` : round;
    slider.property("value", player.frame).attr("aria-valuetext", text);
    readout.text(text).append("small").text(passed ? `after ${passed.label}` : "\u00a0");
  });
}

/**
 * One chart for each quantity that the tracks have. Of many tracks, it shows those that move most, and says so.
 * @param {any} parent @param {Player} player @param {Track[]} tracks @param {(track: Track) => string} nameOf
 */
function seriesCharts(parent, player, tracks, nameOf) {
  const mostCurves = 6;
  const {times, marks, answer} = player;
  // Every agent moves at the start, so only what follows the first event tells them apart.
  const first = marks.length > 0 ? Math.max(0, d3.bisectLeft(times, marks[0].at) - 1) : 0;
  let selected = false;
  const draw = (/** @type {string} */ title, /** @type {string} */ noun, /** @type {(track: Track, frame: number) => number} */ value, /** @type {Partial<ChartOptions>} */ options) => {
    const all = tracks.map((track) => ({track, ys: times.map((_, frame) => value(track, frame))})).filter(({ys}) => ys.some((y) => y > 0));
    const movement = (/** @type {number[]} */ ys) => d3.max(ys.slice(first)) - d3.min(ys.slice(first)) || 0;
    const chosen = all.length <= mostCurves ? all : all.map((one) => ({...one, moves: movement(one.ys)})).sort((a, b) => b.moves - a.moves).slice(0, mostCurves);
    selected = selected || chosen.length < all.length;
    const logY = options.logY && isWide(chosen.map(({ys}) => d3.max(ys)));
    chart(parent, chosen.map(({track, ys}) => ({name: nameOf(track), points: ys.map((y, frame) => [times[frame], y])})), {
      ...options, logY, zero: !logY, x: player.unit, marks, player,
      title: chosen.length < all.length ? `${title}, ${count(mostCurves, noun)}` : title,
    });
  };
  draw(answer.bits ? "Rate (bit/s)" : "Rate", "flow", (track, frame) => valueAt(track.rate, frame), {});
  draw("Load / capacity", "link", (track, frame) => valueAt(track.load, frame) / (valueAt(track.capacity, frame) || NaN),
    {showY: d3.format(".0%"), level: {at: 1, label: ""}});
  draw("Price", "link", (track, frame) => valueAt(track.price, frame), {logY: true});
  draw(answer.bits ? "Backlog (bytes)" : "Backlog", "link", (track, frame) => valueAt(track.backlog, frame) / (answer.bits ? 8 : 1), {});
  if (selected) parent.append("p").attr("class", "note across").text("Each chart has the agents that move most. Click a link, or name an agent below, for any other.");
}
