// Has the browser make a passkey or sign with one, and sends its answer in an ordinary form.
(() => {
  const box = document.querySelector("[data-passkey]");
  const form = box.querySelector("form");
  const says = box.querySelector("[data-says]");
  const button = form.querySelector("button");
  const making = box.dataset.passkey === "make";

  const toBytes = (text) =>
    Uint8Array.from(atob(text.replaceAll("-", "+").replaceAll("_", "/")), (c) => c.charCodeAt(0));
  const toText = (bytes) =>
    btoa(String.fromCharCode(...new Uint8Array(bytes)))
      .replaceAll("+", "-")
      .replaceAll("/", "_")
      .replaceAll("=", "");

  async function ask() {
    const publicKey = JSON.parse(box.dataset.options);
    publicKey.challenge = toBytes(publicKey.challenge);
    const known = publicKey.excludeCredentials ?? publicKey.allowCredentials ?? [];
    for (const each of making ? [publicKey.user, ...known] : known) each.id = toBytes(each.id);
    const given = await navigator.credentials[making ? "create" : "get"]({ publicKey });
    const parts = making ? ["attestationObject"] : ["authenticatorData", "signature"];
    const response = {};
    for (const part of ["clientDataJSON", ...parts]) response[part] = toText(given.response[part]);
    return JSON.stringify({ id: given.id, rawId: toText(given.rawId), type: given.type, response });
  }

  if (location.origin !== box.dataset.origin) {
    says.textContent = says.dataset.elsewhere;
    return;
  }
  if (!window.PublicKeyCredential) return;
  says.textContent = "";
  button.hidden = false;

  form.addEventListener("submit", async (event) => {
    // After a mistyped name or password, the passkey that was just made is sent again.
    if (making && form.elements.answer.value) return;
    event.preventDefault();
    if (!form.reportValidity()) return;
    button.disabled = true;
    try {
      form.elements.answer.value = await ask();
      form.submit();
    } catch (error) {
      says.className = "error";
      says.textContent = error.name === "InvalidStateError" ? says.dataset.known : says.dataset.none;
      button.disabled = false;
    }
  });
})();
