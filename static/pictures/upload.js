// Search with a picture that is picked, dropped anywhere on the page, or pasted.

const form = document.querySelector("#upload");
const input = form.elements.image;
const veil = document.querySelector("#veil");
const problem = document.querySelector("#upload-problem");

// Inside a sticky column it would lie under the results.
document.body.append(veil);

function showVeil(message) {
  veil.firstElementChild.textContent = message;
  veil.hidden = false;
}

function complain(message) {
  veil.hidden = true;
  problem.textContent = message;
  problem.hidden = false;
  problem.scrollIntoView({ block: "nearest" });
}

function send(file) {
  const limit = Number(form.dataset.mostBytes);
  if (file.size > limit) {
    form.reset();
    complain(`${file.name} is larger than ${limit / 1e6} MB. Save a smaller copy and try that.`);
    return;
  }
  const transfer = new DataTransfer();
  transfer.items.add(file);
  input.files = transfer.files;
  showVeil("Reading the picture…");
  // The new picture is searched for in the same way, with the same words and filters.
  const words = document.querySelector("#search [name=text]");
  if (words) {
    const kept = new URLSearchParams(location.search);
    kept.set("text", words.value.trim());
    form.action = `${new URL(form.action).pathname}?${kept}`;
  }
  form.submit();
}

// Browsers offer the page's own thumbnails as files while one is being dragged.
let draggingOwn = false;
addEventListener("dragstart", () => (draggingOwn = true));
addEventListener("dragend", () => (draggingOwn = false));

addEventListener("dragover", (event) => {
  if (draggingOwn || !event.dataTransfer.types.includes("Files")) return;
  event.preventDefault();
  showVeil("Drop to search by its colours");
});

veil.addEventListener("dragleave", () => (veil.hidden = true));
veil.addEventListener("click", () => (veil.hidden = true));

addEventListener("drop", (event) => {
  if (draggingOwn || !event.dataTransfer.types.includes("Files")) return;
  event.preventDefault();
  const [file] = event.dataTransfer.files;
  if (file) send(file);
  else complain("That was not a file. Save the picture first, then drop it here.");
});

addEventListener("paste", (event) => {
  const { files, types } = event.clipboardData;
  // Word processors put a picture of the text beside the text itself.
  const typing =
    event.target.closest?.("input:not([type=file]), textarea") && types.includes("text/plain");
  if (typing || !files.length) return;
  event.preventDefault();
  send(files[0]);
});

input.addEventListener("change", () => input.files.length && send(input.files[0]));

// Back restores the page as it was left, veil and chosen file included.
addEventListener("pageshow", () => {
  veil.hidden = true;
  form.reset();
});
