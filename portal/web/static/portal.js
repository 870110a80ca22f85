// Conveniences only: every page works without them.

// The server also knows a repeated request, so this only spares the second one.
document.addEventListener("submit", (event) => {
  const form = event.target;
  if (form.method !== "post") return;
  if (event.timeStamp - (form.dataset.sentAt ?? -Infinity) < 1500) event.preventDefault();
  else form.dataset.sentAt = event.timeStamp;
});

for (const button of document.querySelectorAll("[data-print]")) {
  button.hidden = false;
  button.addEventListener("click", () => window.print());
}

// A schedule's form shows only the fields that its pattern reads.
const pattern = document.querySelector("select[name=pattern]");
if (pattern) {
  const update = () => {
    for (const field of document.querySelectorAll("[data-patterns]")) {
      field.hidden = !field.dataset.patterns.split(" ").includes(pattern.value);
    }
  };
  pattern.addEventListener("change", update);
  update();
}
