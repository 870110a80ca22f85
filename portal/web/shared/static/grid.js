// The provider's grid moves like a spreadsheet. The server reads a paste, so it works without this.
(() => {
  const form = document.getElementById("week");
  if (!form) return;
  for (const hint of document.querySelectorAll("[data-with-script]")) hint.hidden = false;

  const cellsIn = (part, which = "") => [...part.querySelectorAll(`[data-column]${which}`)];
  const isText = (cell) => cell.type === "text";
  const step = (cells, cell, by) => cells[cells.indexOf(cell) + by];
  const down = (cell, by) => step(cellsIn(form, `[data-column="${cell.dataset.column}"]`), cell, by);
  const across = (cell, by) => step(cellsIn(cell.closest("tr")), cell, by);

  // Down a column, then on to the top of the next, and at last to Send. On a phone, along the card.
  const onward = (cell, by) => {
    if (!isText(cell)) return down(cell, by);
    const cells = cellsIn(form, "[data-entry]");
    if (getComputedStyle(cell.closest("td")).display === "table-cell") {
      cells.sort((one, other) => one.closest("td").cellIndex - other.closest("td").cellIndex);
    }
    return step(cells, cell, by) ?? (by > 0 ? document.getElementById("send") : cell);
  };

  // Left and right move the caret until it is at the edge, or the whole figure is selected.
  const leaves = (cell, by) => {
    if (!isText(cell)) return true;
    const { selectionStart: start, selectionEnd: end, value } = cell;
    return end - start === value.length || (by < 0 ? end === 0 : start === value.length);
  };

  form.addEventListener("keydown", (event) => {
    const cell = event.target;
    // Enter is how people move here, so it must not send the form from a row's extra field either.
    if (event.key === "Enter" && cell.matches(".extras :is(input, select)")) event.preventDefault();
    if (!cell.dataset.column || event.altKey || event.ctrlKey || event.metaKey) return;
    if (event.isComposing || (event.shiftKey && event.key !== "Enter")) return;
    let next;
    if (event.key === "Enter") next = onward(cell, event.shiftKey ? -1 : 1);
    else if (event.key === "ArrowDown") next = down(cell, 1);
    else if (event.key === "ArrowUp") next = down(cell, -1);
    else if (event.key === "ArrowLeft" && leaves(cell, -1)) next = across(cell, -1);
    else if (event.key === "ArrowRight" && leaves(cell, 1)) next = across(cell, 1);
    else return;
    // Even at an edge: Enter must not send the form, nor an arrow change a list's choice.
    event.preventDefault();
    next?.focus();
    if (next && isText(next)) next.select();
  });

  // An Enter that is held down must stop at the button.
  document.getElementById("send").addEventListener("keydown", (event) => {
    if (event.repeat && event.key === "Enter") event.preventDefault();
  });

  form.addEventListener("paste", (event) => {
    const cell = event.target;
    const text = event.clipboardData.getData("text/plain");
    if (!cell.dataset.entry || !/[\t\r\n]/.test(text.replace(/[\r\n]+$/, ""))) return;
    event.preventDefault();
    form.elements.pasted.value = text;
    form.elements.paste_at.value = cell.name;
    form.requestSubmit(form.querySelector(`[name=paste][value=${cell.dataset.entry}]`));
    // The form has been read by now. If its answer never comes, the page is as it was.
    form.elements.pasted.value = form.elements.paste_at.value = "";
  });
})();
