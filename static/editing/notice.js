// The notice that follows an edit of many pictures, with its progress and Undo.

import { poll, request } from "../sparsesearch/requests.js";

const notice = document.querySelector("#edit-notice");
const POLL_MS = 400;
let shown = null; // The state of the edit that the notice is about.

function draw(state) {
  shown = state;
  notice.querySelector("[data-undo]").hidden = !state.undo_url;
  const bar = notice.querySelector("progress");
  Object.assign(bar, { hidden: !state.running, max: state.total || 1, value: state.done ?? 0 });
  notice.querySelector("[role=status]").textContent = state.message;
}

/** Show a message, above any dialog that is open. */
function notify(state) {
  notice.hidePopover();
  notice.showPopover();
  draw(state);
}

/** Show an edit's state until it ends, then announce "pictures:edited". */
export async function follow(state) {
  notify(state);
  const update = (fresh) => {
    if (shown === state) draw(fresh);
    state = fresh;
    return state.running;
  };
  const complain = (error) => update({ ...state, message: error.message, running: error.isOutage });
  if (state.running) {
    const step = async () => update(await request(state.url));
    await poll(step, { pauseMs: POLL_MS, onOutage: complain }).catch(complain);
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
      const fields = { ...Object.fromEntries(new FormData(form)), ...(await moreFields()) };
      const state = await request(form.action, { fields });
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
    follow(await request(state.undo_url, { fields: {} }));
  } catch (error) {
    draw({ message: error.message, undo_url: state.undo_url });
  }
});
