// On a phone, a short table that is too wide is stacked, and each stacked cell is labelled with its column's heading.
function stackTables() {
  for (const table of document.querySelectorAll("table.stacks, .table-responsive > table:not(.cards)")) {
    const headings = table.tHead?.rows.length === 1 ? [...table.tHead.rows[0].cells] : [];
    if (!headings.length || headings.some((each) => each.colSpan > 1)) continue;
    const isShort = headings.length <= 9 && table.rows.length <= 50 && !table.querySelector("input, [rowspan]");
    if (isShort && innerWidth <= 600 && table.offsetWidth > table.parentElement.clientWidth + 1) {
      table.classList.add("stacks");
    }
    if (!table.classList.contains("stacks")) continue;
    for (const row of table.querySelectorAll(":scope > :not(thead) > tr")) {
      let column = 0;
      for (const cell of row.cells) {
        const label = headings[column]?.textContent.trim();
        if (column && label && cell.textContent.trim()) cell.dataset.label = label;
        column += cell.colSpan;
      }
    }
  }
}

stackTables();
document.addEventListener("htmx:afterSettle", stackTables);
