// Where the time went: simulated time along the critical path, and the workers' real time.
/* global count, percent, secondsText, section, note, barChart */
/* exported showTiming */

/** @param {Result} result @param {CriticalPath | null | undefined} path */
function showTiming(result, path) {
  /** @type {{worker: number, computing_seconds: number, waiting_seconds: number}[]} */
  const workers = result.worker_times || [];
  if (!(result.simulated_seconds > 0) && workers.length === 0) return;
  const box = section("timing", "Where the time went");
  const charts = box.append("div").attr("class", "charts");
  if (path) {
    const label = (/** @type {number} */ seconds) => `${secondsText(seconds)}, ${percent(seconds / d3.sum(path.seconds))}`;
    const causes = path.causes.map((name, i) => ({name, parts: path.seconds.map((seconds, k) => k === i ? seconds : 0), label: label(path.seconds[i])}));
    barChart(charts, "Simulated time, by cause", path.causes, causes.filter((bar) => d3.sum(bar.parts) > 0).sort((a, b) => d3.sum(b.parts) - d3.sum(a.parts)), secondsText);
    barChart(charts, "By agent, the worst first", path.causes,
      path.agents.slice(0, 8).map(({name, seconds}) => ({name, parts: seconds, label: label(d3.sum(seconds))})), secondsText);
    note(box, `A chain of ${count(path.messages, "message")} set the simulated time. ${path.remark} To list them:`, "numsim trace RUN_DIR --critical-path --format table");
  } else if (result.simulated_seconds > 0) {
    note(box, "This page has no critical path, which takes a replay of the whole run. To see it:", "numsim trace RUN_DIR --critical-path");
  }
  barChart(charts, "Real time of each worker", ["computing", "waiting"], workers.map((own) => ({
    name: `worker ${own.worker}`, parts: [own.computing_seconds, own.waiting_seconds],
    label: `${percent(own.waiting_seconds / (own.computing_seconds + own.waiting_seconds))} waiting`,
  })), secondsText);
}
