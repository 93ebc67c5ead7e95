// Sends the import form without leaving the page, so that the chosen file stays chosen after a dry
// run or a refusal. The form works without it.

import { request } from "./sparsesearch/requests.js";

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
    if (error.status) return form.submit();
    // Browsers refuse to send a file that was edited after it was chosen.
    const note = form.querySelector(".errornote") ?? document.createElement("p");
    note.className = "errornote";
    note.textContent = "The file could not be sent. If you have changed it, choose it again.";
    form.prepend(note);
    form.querySelector("#id_file").value = "";
  } finally {
    button.disabled = false;
  }
});
