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

// A form that starts with a choice shows only the fields that the choice reads.
for (const [name, list] of [["pattern", "patterns"], ["kind", "kinds"]]) {
  const choice = document.querySelector(`select[name=${name}]`);
  if (!choice) continue;
  const update = () => {
    for (const field of document.querySelectorAll(`[data-${list}]`)) {
      const wanted = field.dataset[list].split(" ").includes(choice.value);
      (field.closest(".field") ?? field).hidden = !wanted;
    }
  };
  choice.addEventListener("change", update);
  update();
}
