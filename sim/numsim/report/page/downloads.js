// A figure's caption and legend, and saving it as SVG or its data as CSV.
/* exported figureBox */

/** @param {string} name @param {string} type @param {string} text */
function saveFile(name, type, text) {
  const url = URL.createObjectURL(new Blob([text], {type}));
  d3.create("a").attr("href", url).attr("download", name).node().click();
  setTimeout(() => URL.revokeObjectURL(url), 60000);
}

/**
 * As in numsim's own tables, text that a spreadsheet would take for a formula gets an apostrophe.
 * @param {Cell[][]} rows @returns {string}
 */
function csvText(rows) {
  const cell = (/** @type {Cell} */ value) => {
    if (typeof value !== "string") return Number.isFinite(value) ? String(value) : "";
    const text = value.replace(/^[=+\-@'\t\r]/, "'$&");
    return /[",\r\n]/.test(text) ? `"${text.replace(/"/g, '""')}"` : text;
  };
  return rows.map((row) => `${row.map(cell).join(",")}\n`).join("");
}

/**
 * A file that stands alone: in the light theme, with the styles written out and the legend below.
 * @param {any} svg @param {string} title @param {Key[]} keys @returns {string}
 */
function svgText(svg, title, keys) {
  const styles = ["fill", "fill-opacity", "stroke", "stroke-width", "stroke-dasharray", "stroke-linejoin", "stroke-linecap", "opacity",
    "font-size", "font-weight", "text-anchor", "paint-order", "vector-effect", "display"];
  const copy = d3.select(svg.node().cloneNode(true));
  const copies = copy.selectAll("*").nodes();
  document.documentElement.classList.add("light");
  svg.selectAll("*").nodes().forEach((/** @type {Element} */ original, /** @type {number} */ i) => {
    const computed = getComputedStyle(original);
    copies[i].removeAttribute("style");
    for (const style of styles) copies[i].setAttribute(style, computed.getPropertyValue(style));
  });
  document.documentElement.classList.remove("light");
  copy.selectAll(".cursor").remove();
  const {width, height} = svg.node().viewBox.baseVal;
  const page = d3.create("svg").attr("font-family", "Helvetica, Arial, sans-serif").attr("font-size", 11);
  page.append("rect").attr("width", "100%").attr("height", "100%").attr("fill", "white");
  page.append("text").attr("x", 8).attr("y", 16).attr("font-size", 13).attr("font-weight", 600).text(title);
  page.append(() => copy.attr("y", 24).attr("width", width).attr("height", height).attr("style", null).node());
  let [x, y] = [16, height + 36];
  for (const {name, colour, dashes} of keys) {
    const size = 34 + 6.2 * name.length;
    if (x > 16 && x + size > width) [x, y] = [16, y + 15];
    page.append("path").attr("d", `M${x},${y - 4}h18`).attr("stroke", colour).attr("stroke-width", 3).attr("stroke-dasharray", dashes || null);
    page.append("text").attr("x", x + 22).attr("y", y).text(name);
    x += size;
  }
  page.attr("width", width).attr("height", y + 8).attr("viewBox", [0, 0, width, y + 8]);
  return new XMLSerializer().serializeToString(page.node());
}

/**
 * Returns the figure's SVG element.
 * @param {any} parent @param {string} title @param {number[]} size @param {() => Key[]} keys @param {() => Cell[][]} rows
 * @returns {any}
 */
function figureBox(parent, title, size, keys, rows) {
  const mostKeys = 24;
  const box = parent.append("figure");
  const head = box.append("div").attr("class", "head");
  head.append("figcaption").text(title);
  const svg = box.append("svg").attr("viewBox", [0, 0, ...size]).attr("role", "img").attr("aria-label", title);
  const name = title.toLowerCase().replace(/[^a-z0-9]+/g, "-").replace(/^-|-$/g, "");
  const offer = (/** @type {string} */ kind, /** @type {string} */ type, /** @type {() => string} */ text) =>
    head.append("button").attr("class", `save ${kind}`).attr("aria-label", `Save as ${kind.toUpperCase()}: ${title}`).text(kind.toUpperCase())
      .on("click", () => saveFile(`${name}.${kind}`, type, text()));
  offer("svg", "image/svg+xml", () => svgText(svg, title, keys()));
  offer("csv", "text/csv", () => csvText(rows()));
  const legend = box.append("div").attr("class", "legend");
  if (keys().length > mostKeys) legend.text("Point at a line for its name.");
  for (const key of keys().length > mostKeys ? [] : keys()) {
    const entry = legend.append("span");
    entry.append("i").style("border-top", `3px ${key.dashes ? "dotted" : "solid"} ${key.colour}`);
    entry.append("span").text(key.name);
  }
  return svg;
}
