// Sections, controls and tables. Names from users' files only ever enter the page through text().
/* global figure */
/* exported section, note, choice, table, column, facts */

/** @param {string} id @param {string} title @returns {any} */
function section(id, title) {
  const box = d3.select("main").append("section").attr("id", id);
  box.append("h2").text(title);
  return box;
}

/** @param {any} parent @param {string} text @param {string} [command] */
function note(parent, text, command) {
  const line = parent.append("p").attr("class", "note").text(command ? `${text} ` : text);
  if (command) line.append("code").text(command);
}

/**
 * @param {any} parent @param {string} label @param {string[]} options
 * @param {(position: number) => void} onChange @param {number} [first]
 */
function choice(parent, label, options, onChange, first = 0) {
  const select = parent.append("label").text(`${label} `).append("select");
  select.selectAll("option").data(options).join("option").text(String);
  select.property("selectedIndex", first).on("change", () => onChange(select.property("selectedIndex")));
}

/** @param {any} parent @param {string[][]} pairs Each a value and its label. */
function facts(parent, pairs) {
  const list = parent.append("div").attr("class", "facts");
  for (const [value, label] of pairs) {
    const fact = list.append("div");
    fact.append("b").text(value);
    fact.append("span").text(label);
  }
}

/**
 * One column of a table that numsim wrote.
 * @param {Table} from @param {string} name @returns {any[]}
 */
function column(from, name) {
  const position = from.columns.indexOf(name);
  return from.rows.map((row) => row[position]);
}

/**
 * A table that sorts by a click on a heading, and can be searched.
 * @template Row
 * @param {any} parent @param {Column<Row>[]} columns @param {Row[]} rows @param {(row: Row) => void} [onPick]
 */
function table(parent, columns, rows, onPick) {
  const pageSize = 12;
  const box = parent.append("div").attr("class", "table");
  const search = box.append("input").attr("type", "search").attr("placeholder", "Search").attr("aria-label", "Search");
  if (rows.length <= pageSize) search.style("display", "none");
  const grid = box.append("div").attr("class", "scroll").append("table");
  const heads = grid.append("thead").append("tr").selectAll("th").data(columns).join("th").attr("tabindex", 0);
  const body = grid.append("tbody");
  const more = box.append("button");
  const isText = (/** @type {Column<Row>} */ c) => rows.some((row) => typeof c.value(row) === "string");
  const textual = columns.map(isText);
  let shown = pageSize;
  let order = rows;
  let sorted = {position: -1, rising: true};

  const draw = () => {
    const word = search.property("value").toLowerCase();
    const found = order.filter((row) => columns.some((c, i) => textual[i] && String(c.value(row)).toLowerCase().includes(word)) || !word);
    body.selectAll("tr").remove();
    for (const row of found.slice(0, shown)) {
      const line = body.append("tr");
      columns.forEach((c, i) => line.append("td").classed("text", textual[i]).text((c.show || figure)(c.value(row))));
      if (!onPick) continue;
      line.attr("class", "pick").attr("tabindex", 0).on("click", () => onPick(row));
      line.on("keydown", () => d3.event.key === "Enter" && onPick(row));
    }
    more.style("display", found.length > shown ? null : "none").text(`Show more of ${d3.format(",")(found.length)}`);
    heads.attr("aria-sort", (/** @type {any} */ _, /** @type {number} */ i) =>
      i !== sorted.position ? null : sorted.rising ? "ascending" : "descending");
  };
  heads.text((/** @type {Column<Row>} */ c) => c.title).classed("text", (/** @type {any} */ _, /** @type {number} */ i) => textual[i]);
  const sort = (/** @type {Column<Row>} */ c, /** @type {number} */ position) => {
    sorted = {position, rising: sorted.position !== position || !sorted.rising};
    order = rows.slice().sort((a, b) => (sorted.rising ? 1 : -1) * (d3.ascending(c.value(a), c.value(b)) || 0));
    draw();
  };
  heads.on("click", sort).on("keydown", (/** @type {Column<Row>} */ c, /** @type {number} */ position) => d3.event.key === "Enter" && sort(c, position));
  search.on("input", draw);
  more.on("click", () => {
    shown *= 5;
    draw();
  });
  draw();
}
