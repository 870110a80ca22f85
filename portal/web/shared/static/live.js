// A form with data-live shows its preview as it is filled in. The server draws the preview, just
// as for the form's own Preview button, and each part with data-part replaces the one on the page.
for (const form of document.querySelectorAll("form[data-live]")) {
  let timer, asking;

  const replace = (part, fresh) => {
    if (part.tagName === "SELECT") {
      [...fresh.options].forEach((option, n) => (part.options[n].text = option.text));
    } else if (part.innerHTML !== fresh.innerHTML) {
      part.replaceChildren(...fresh.childNodes);
    }
  };

  const refresh = async () => {
    asking?.abort();
    asking = new AbortController();
    const body = new URLSearchParams(new FormData(form));
    body.set("preview", "live");
    let page;
    try {
      const answer = await fetch(form.getAttribute("action"), { method: "POST", body, signal: asking.signal });
      if (answer.ok || answer.status === 422) {
        page = new DOMParser().parseFromString(await answer.text(), "text/html");
      }
    } catch (error) {
      if (error.name === "AbortError") return;
    }
    const drawn = page?.querySelector("form[data-live]");
    for (const part of drawn ? document.querySelectorAll("[data-part]") : []) {
      const fresh = page.getElementById(part.id);
      if (fresh) replace(part, fresh);
    }
    // A preview that is out of date must not pass for the truth.
    form.classList.toggle("stale", !drawn);
    for (const note of form.querySelectorAll("[data-stale]")) note.hidden = Boolean(drawn);
  };

  form.addEventListener("input", (event) => {
    if (event.target.closest("[data-no-preview]")) return;
    clearTimeout(timer);
    timer = setTimeout(refresh, event.target.matches("select, [type=radio], [type=checkbox]") ? 0 : 300);
  });
  for (const button of form.querySelectorAll("[data-without-script]")) button.classList.add("hidden-by-script");
}
