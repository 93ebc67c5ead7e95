// The dialog that edits the selected pictures, or all results of the search.

import { selectedIds } from "../boards/selection.js";
import { offerSuggestions } from "../pictures/suggestions.js";
import { request } from "../sparsesearch/requests.js";
import { startEditsFrom } from "./notice.js";

const dialog = document.querySelector("#bulk-edit");
const heading = dialog.querySelector("h2");
const scope = dialog.querySelector("#bulk-scope");
const problem = dialog.querySelector("[role=alert]");
let chosen = null; // A promise of the ids to edit.

const pictures = (count) => `${count.toLocaleString("en-GB")} picture${count === 1 ? "" : "s"}`;

async function open(ids, describe) {
  chosen = ids;
  dialog.querySelector("form").reset();
  heading.textContent = "Edit pictures";
  scope.textContent = "Counting…";
  dialog.showModal();
  try {
    const { length } = await ids;
    if (chosen !== ids) return;
    heading.textContent = `Edit ${pictures(length)}`;
    scope.textContent = describe(length);
  } catch (error) {
    scope.textContent = "";
    Object.assign(problem, { textContent: error.message, hidden: false });
  }
}

function editAll() {
  const ids = request(dialog.dataset.idsUrl + location.search).then((answer) => answer.ids);
  const shown = document.querySelectorAll("#results .hit").length;
  open(
    ids,
    (count) =>
      `All results of this search${count > shown ? `, not only the ${shown} on this page` : ""}.`,
  );
}

document.querySelector("#selection-edit").addEventListener("click", () => {
  open(Promise.resolve(selectedIds()), () => "The selection.");
});

const button = Object.assign(document.createElement("button"), {
  id: "edit-all",
  textContent: "Edit all",
});
button.addEventListener("click", editAll);
document.querySelector("#summary")?.after(button);

for (const field of dialog.querySelectorAll("[data-keywords]")) {
  offerSuggestions(field, field.dataset.keywords, ({ text }) => (field.value = text));
}
startEditsFrom(dialog, async () => ({ ids: (await chosen).join() }));
