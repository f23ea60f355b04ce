// Show the rows that have the chosen value and every word typed.
for (const box of document.querySelectorAll(".filterable")) {
  const choice = box.querySelector("select");
  const search = box.querySelector("input");
  const rows = [...box.querySelectorAll("tbody tr")];
  const texts = rows.map(row => [...row.cells].map(cell => cell.textContent).join(" ").toLowerCase());
  const update = () => {
    const words = search.value.toLowerCase().split(/\s+/);
    rows.forEach((row, index) => {
      const chosen = !choice.value || row.cells[box.dataset.column].textContent === choice.value;
      row.hidden = !(chosen && words.every(word => texts[index].includes(word)));
    });
    const shown = rows.filter(row => !row.hidden).length;
    box.querySelector("output").textContent = `${shown} of ${rows.length} rows`;
  };
  choice.addEventListener("change", update);
  search.addEventListener("input", update);
  box.querySelector(".controls").hidden = false;
  update();
}
