// Conveniences for the price board and the chart's form. Both work without them.
(() => {
  const all = (selector, within = document) => [...within.querySelectorAll(selector)];
  // As portal/folding.py does it.
  const folded = (text) => text.normalize("NFKD").replace(/[\u0300-\u036f]/g, "").toLowerCase()
    .replaceAll("ß", "ss").replaceAll("\u0131", "i");

  for (const part of all("[data-scripted]")) part.hidden = false;

  for (const field of all("[data-filter]")) {
    const list = document.getElementById(field.dataset.filter);
    // After a search by the server, the page no longer has every row.
    if (!list || field.defaultValue) continue;
    field.addEventListener("input", () => {
      const words = folded(field.value).split(/\s+/);
      for (const row of all("[data-words]", list)) {
        row.hidden = !words.every((word) => row.dataset.words.includes(word));
      }
      const shown = "[data-words]:not([hidden])";
      for (const part of all("[data-section]", list)) part.hidden = !part.querySelector(shown);
      list.querySelector("[data-nothing]").hidden = Boolean(list.querySelector(shown));
    });
  }

  const form = document.querySelector("form[data-live]");
  if (!form) return;
  let asking;

  async function redraw() {
    const address = `${location.pathname}?${new URLSearchParams(new FormData(form))}`;
    asking?.abort();
    const { signal } = (asking = new AbortController());
    try {
      const answer = await fetch(address, { signal });
      const page = new DOMParser().parseFromString(await answer.text(), "text/html");
      const focused = document.activeElement.id;
      for (const part of all("[data-swap]")) part.replaceWith(page.getElementById(part.id).cloneNode(true));
      if (focused) document.getElementById(focused)?.focus({ preventScroll: true });
      history.replaceState(null, "", address);
      document.dispatchEvent(new Event("redrawn"));
    } catch {
      // The session may have ended. The page itself will say what is wrong.
      if (!signal.aborted) location.assign(address);
    }
  }

  form.classList.add("live");
  form.addEventListener("change", (event) => event.target.name && redraw());
})();
