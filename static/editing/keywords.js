// Renaming and merging keywords on the page that lists them.

import { offerSuggestions } from "../pictures/suggestions.js";
import { request } from "../sparsesearch/requests.js";
import { startEditsFrom } from "./notice.js";

const list = document.querySelector("#keyword-list");
const dialog = document.querySelector("#rename");
const { old_keyword: oldName, new_keyword: newName } = dialog.querySelector("form").elements;

list.addEventListener("click", ({ target }) => {
  if (!target.matches("button")) return;
  oldName.value = newName.value = target.value;
  dialog.querySelector("h2").textContent = `Rename “${target.value}”`;
  dialog.showModal();
  newName.select();
});

document.addEventListener("pictures:edited", async () => {
  const page = await request(location.href).catch(() => location.reload());
  if (page) list.replaceChildren(...page.getElementById(list.id).childNodes);
});

offerSuggestions(newName, newName.dataset.keywords, ({ label }) => (newName.value = label));
startEditsFrom(dialog);
