// Paper neither unfolds nor scrolls, so all tables are opened for it, and each tells `print.css` how wide it is.

let unfolded = [];

addEventListener("beforeprint", () => {
  const folded = [...document.querySelectorAll("details:not([open])")];
  for (const details of folded) details.open = true;
  unfolded.push(...folded);
  const tables = [...document.querySelectorAll(".scroll > table")];
  document.body.classList.add("measuring");
  const widths = tables.map((table) => table.offsetWidth / parseFloat(getComputedStyle(table).fontSize));
  document.body.classList.remove("measuring");
  tables.forEach((table, i) => table.style.setProperty("--ems", widths[i]));
});

addEventListener("afterprint", () => {
  for (const details of unfolded) details.open = false;
  unfolded = [];
});
