// Sends the import form without leaving the page, so that the chosen file stays chosen after a dry
// run or a refusal. The form works without it.

import { request } from "./sparsesearch/requests.js";

/** Say why the import failed. A file that can no longer be read is taken out of `input`. */
async function explain(error, input) {
  if (error.status) return `Nothing was imported. ${error.message}`;
  try {
    await input.files[0].arrayBuffer();
    return error.message;
  } catch {
    // Browsers refuse to send a file that was edited after it was chosen.
    input.value = "";
    return "The file has changed or moved since you chose it. Choose it again.";
  }
}

document.addEventListener("submit", async (event) => {
  const form = event.target;
  if (!form.dataset.landingPage) return;
  event.preventDefault();
  const button = form.querySelector("[type=submit]");
  button.disabled = true;
  try {
    // Following the redirect here would use up the messages that the next page shows.
    const answer = await request("", { fields: new FormData(form), redirect: "manual" });
    if (!answer) return location.assign(form.dataset.landingPage);
    if (!answer.querySelector("#id_file")) return form.submit(); // Let the browser show that page.
    const file = form.querySelector("#id_file");
    document.querySelector("#content-start").replaceWith(answer.querySelector("#content-start"));
    document.querySelector("#id_file").replaceWith(file);
    scrollTo(0, 0);
  } catch (error) {
    const note = form.querySelector(".errornote") ?? document.createElement("p");
    note.className = "errornote";
    note.role = "alert";
    note.textContent = await explain(error, form.querySelector("#id_file"));
    form.prepend(note);
    scrollTo(0, 0);
  } finally {
    button.disabled = false;
  }
});
