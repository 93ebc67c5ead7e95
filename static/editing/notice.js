// The notice that follows an edit of many pictures, with its progress and Undo.

import { ask } from "./server.js";

const notice = document.querySelector("#edit-notice");
const POLL_MS = 400;
const RETRY_MS = 3000;
let shown = null; // The state of the edit that the notice is about.

function draw(state) {
  shown = state;
  notice.querySelector("[data-undo]").hidden = !state.undo_url;
  const bar = notice.querySelector("progress");
  Object.assign(bar, { hidden: !state.running, max: state.total || 1, value: state.done ?? 0 });
  notice.querySelector("[role=status]").textContent = state.message;
}

/** Show a message, above any dialog that is open. */
export function notify(state) {
  notice.hidePopover();
  notice.showPopover();
  draw(state);
}

/** Show an edit's state until it ends, then announce "pictures:edited". */
export async function follow(state) {
  notify(state);
  let pause = POLL_MS;
  while (state.running) {
    await new Promise((resolve) => setTimeout(resolve, pause));
    const before = state;
    try {
      [state, pause] = [await ask(state.url), POLL_MS];
    } catch (error) {
      // The edit goes on through an outage, so only a refusal ends the asking.
      [state, pause] = [{ ...state, message: error.message, running: !(error.status < 500) }, RETRY_MS];
    }
    if (shown === before) draw(state);
  }
  document.dispatchEvent(new Event("pictures:edited"));
}

/** Make a dialog's form start an edit. `moreFields` returns what the form itself does not hold. */
export function startEditsFrom(dialog, moreFields = () => ({})) {
  const form = dialog.querySelector("form");
  const problem = form.querySelector("[role=alert]");
  const submit = form.querySelector(".primary");
  const clearProblem = () => {
    problem.hidden = true;
    for (const field of form.elements) field.ariaInvalid = null;
  };
  form.addEventListener("submit", async (event) => {
    event.preventDefault();
    clearProblem();
    submit.disabled = true;
    try {
      const state = await ask(form.action, { ...Object.fromEntries(new FormData(form)), ...(await moreFields()) });
      dialog.close();
      form.reset();
      follow(state);
    } catch (error) {
      Object.assign(problem, { textContent: error.message, hidden: false });
      const field = form.elements[error.field];
      field?.setAttribute("aria-invalid", "true");
      field?.focus();
    }
    submit.disabled = false;
  });
  form.querySelector("[data-close]").addEventListener("click", () => dialog.close());
  dialog.addEventListener("close", clearProblem);
}

notice?.querySelector("[data-dismiss]").addEventListener("click", () => notice.hidePopover());
notice?.querySelector("[data-undo]").addEventListener("click", async () => {
  const state = shown;
  draw({ message: "Undoing…" });
  try {
    follow(await ask(state.undo_url, {}));
  } catch (error) {
    draw({ message: error.message, undo_url: state.undo_url });
  }
});
