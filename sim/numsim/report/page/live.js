// A live page loads itself again, until it finds the page of the finished run.
/* exported followRun */

/** @param {any} parent @param {number} writtenAt */
function followRun(parent, writtenAt) {
  const [millisecondsBetweenLoads, staleSeconds] = [1000, 30];
  const label = parent.append("label");
  const box = label.append("input").attr("id", "follow").attr("type", "checkbox").property("checked", true);
  const age = Math.round((Date.now() - writtenAt) / 1000);
  label.append("span").text(age > staleSeconds ? ` Follow the run. It has written nothing for ${age} s, and may have been killed.` : " Follow the run");
  // A reload would undo whatever the reader does, so that ends the following.
  for (const type of ["click", "input"]) {
    document.addEventListener(type, (event) => label.node().contains(event.target) || box.property("checked", false), true);
  }
  setInterval(() => box.property("checked") && location.reload(), millisecondsBetweenLoads);
}
