// Numbers and names as text.
/* exported figure, percent, count, shellWord, rateText, volumeText, secondsText */

/** @param {Cell | undefined} value @returns {string} */
function figure(value) {
  if (typeof value !== "number") return value === null || value === undefined ? "–" : value;
  const size = Math.abs(value);
  if (size >= 1e5 && size < 1e18) return d3.format(".4~s")(value);
  if (size === 0 || (size >= 1e-3 && size < 1e5)) return d3.format(",.5~r")(value);
  return Number.isFinite(value) ? value.toExponential(3).replace(/\.?0*e/, "e") : "–";
}

/** @param {number | null | undefined} share @returns {string} */
function percent(share) {
  return typeof share === "number" && isFinite(share) ? d3.format(".1%")(share) : "–";
}

/** @param {number} number @param {string} noun @returns {string} */
function count(number, noun) {
  return `${d3.format(",")(number)} ${noun}${number === 1 ? "" : "s"}`;
}

/** @param {number} value @param {string} unit @returns {string} */
function withPrefix(value, unit) {
  return d3.format(".3~s")(value).replace(/([^\d.]?)$/, ` $1${unit}`);
}

/** @param {Answer | null | undefined} answer @param {number} rate @returns {string} */
function rateText(answer, rate) {
  return answer && answer.bits && Number.isFinite(rate) ? withPrefix(Math.abs(rate) < 1 ? 0 : rate, "bit/s") : figure(rate);
}

/** @param {Answer} answer @param {number} amount A rate times seconds. @returns {string} */
function volumeText(answer, amount) {
  return answer.bits ? withPrefix(amount < 8 ? 0 : amount / 8, "B") : figure(Number(amount.toPrecision(3)));
}

/** @param {number} seconds @returns {string} */
function secondsText(seconds) {
  return seconds >= 1 || seconds === 0 ? `${d3.format(",.3~r")(seconds)} s` : withPrefix(seconds, "s");
}

/** @param {string} text @returns {string} */
function shellWord(text) {
  return `'${text.replace(/'/g, "'\\''")}'`;
}
