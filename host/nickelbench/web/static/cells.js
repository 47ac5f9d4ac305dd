// Searches and sorts the table of cells. The ticks stay as they are.

const collator = new Intl.Collator("en", { numeric: true, sensitivity: "base" });

function sortBy(heading, rows) {
  const sign = heading.getAttribute("aria-sort") === "ascending" ? -1 : 1;
  [...heading.parentElement.cells].forEach((other) => other.removeAttribute("aria-sort"));
  heading.setAttribute("aria-sort", sign > 0 ? "ascending" : "descending");
  rows.sort((one, other) => {
    const [a, b] = [one, other].map((row) => row.cells[heading.cellIndex]);
    if (!("order" in a.dataset)) return sign * collator.compare(a.textContent.trim(), b.textContent.trim());
    // A cell with no value comes last, either way.
    return !a.dataset.order - !b.dataset.order || sign * (a.dataset.order - b.dataset.order);
  });
  rows[0].parentElement.append(...rows);
}

export function makeSearchable(form) {
  const rows = [...form.querySelector("tbody").rows], search = form.querySelector("[data-search]");
  const box = (row) => row.querySelector("input"), shown = () => rows.filter((row) => !row.hidden);
  const ticked = () => rows.filter((row) => box(row).checked);

  function update() {
    const words = search.value.toLowerCase().split(/\s+/);
    for (const row of rows) {
      const text = [...row.cells].map((cell) => cell.textContent).join(" ").toLowerCase();
      row.hidden = !words.every((word) => text.includes(word));
    }
    form.querySelector("[data-count]").textContent = `${shown().length} of ${rows.length} shown, ${ticked().length} ticked.`;
  }

  form.addEventListener("input", ({ target }) => {
    if ("all" in target.dataset) shown().forEach((row) => (box(row).checked = target.checked));
    update();
  });
  search.addEventListener("keydown", (event) => event.key === "Enter" && event.preventDefault());
  form.querySelector("thead").addEventListener("click", ({ target }) => target.matches("button") && sortBy(target.parentElement, rows));
  form.querySelectorAll("button:not([type])").forEach((button) =>
    button.addEventListener("click", () => (form.elements.match.required = "needs" in button.dataset)));
  form.addEventListener("submit", (event) => {
    if (!shown().length && !ticked().length) event.preventDefault();
    if (!ticked().length && shown().length < rows.length) shown().forEach((row) => (box(row).checked = true));
  });
  window.addEventListener("pageshow", update);
  update();
}
