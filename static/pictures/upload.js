// Search with a picture that is picked, dropped anywhere on the page, or pasted.

import { request } from "../sparsesearch/requests.js";

const form = document.querySelector("#upload"); // Only some pages have a button for it.
const veil = document.querySelector("#veil");
const message = veil.querySelector("[role=status]");
const problem = document.querySelector("#upload-problem, #drop-problem");

function showVeil(text) {
  message.textContent = text;
  veil.hidden = false;
}

function complain(text) {
  veil.hidden = true;
  form?.reset();
  if (!form) document.querySelector("main").prepend(problem);
  problem.textContent = text;
  problem.hidden = false;
  problem.scrollIntoView({ block: "nearest" });
}

/** The new picture is searched for in the same way, with the same words and filters. */
function uploadUrl() {
  const url = new URL(veil.dataset.url, location.href);
  const words = document.querySelector("#search [name=text]");
  if (words) {
    url.search = location.search;
    url.searchParams.set("text", words.value.trim());
  }
  return url;
}

async function send(file) {
  const limit = Number(veil.dataset.mostBytes);
  if (file.size > limit) {
    complain(`${file.name} is larger than ${limit / 1e6} MB. Save a smaller copy and try that.`);
    return;
  }
  const fields = new FormData();
  fields.set("image", file);
  showVeil("Reading the picture…");
  try {
    location.assign((await request(uploadUrl(), { fields })).url);
  } catch (error) {
    complain(error.message);
  }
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

form?.addEventListener("change", ({ target }) => target.files.length && send(target.files[0]));

// Back restores the page as it was left, veil and chosen file included.
addEventListener("pageshow", () => {
  veil.hidden = true;
  form?.reset();
});
