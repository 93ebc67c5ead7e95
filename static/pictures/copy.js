// Buttons with data-copy put that text on the clipboard.

async function copy(text, button) {
  try {
    await navigator.clipboard.writeText(text);
    return true;
  } catch {
    // Plain http has no navigator.clipboard; copying a selection still works there.
    const field = Object.assign(document.createElement("textarea"), {
      value: text,
      readOnly: true,
    });
    field.className = "visually-hidden";
    button.after(field);
    field.select();
    const copied = document.execCommand("copy");
    field.remove();
    button.focus();
    return copied;
  }
}

document.addEventListener("click", async (event) => {
  const button = event.target.closest("[data-copy]");
  if (!button) return;
  const label = button.querySelector("[aria-live]");
  label.dataset.label ??= label.textContent;
  label.textContent = (await copy(button.dataset.copy, button)) ? "Copied" : "Not copied";
  setTimeout(() => (label.textContent = label.dataset.label), 1500);
});
