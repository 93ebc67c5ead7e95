// Saves the fields of a picture's description as they are changed: see _description.html.

import { offerSuggestions } from "../pictures/suggestions.js";
import { forgetFailure, save } from "../saving.js";
import { poll, request } from "../sparsesearch/requests.js";

const TEXT_FIELDS = ".editable :is(textarea, input:not([type=hidden]))";
const SUBJECTS = {
  title: "The title",
  caption: "The caption",
  taken_at: "The date",
  rating: "The rating",
  keywords: "A change to the keywords",
};
const undoable = new WeakMap(); // For each description, its saved edits, oldest first.

const nameOf = (description) => description.querySelector("h1").textContent;
const isUnsaved = (field) => field.matches(TEXT_FIELDS) && field.value !== field.defaultValue;

/** Send `fields`, then redraw that entry alone, since another may be in the middle of a change. */
function saveEntry(entry, fields) {
  const description = entry.closest(".editable");
  const name = entry.dataset.field;
  const field = entry.querySelector("textarea, input");
  const typed = field?.value;
  // A change to the keywords adds to earlier ones, where any other replaces them.
  const key = `${description.dataset.id} ${name} ${name === "keywords" ? JSON.stringify(fields) : ""}`;
  let complaint = null;
  async function send() {
    try {
      const answer = await request(description.dataset.url, { fields });
      show(entry, answer, fields.reset ? field?.value : typed);
      const url = answer.querySelector(".editable").dataset.undoUrl;
      if (url) undoable.set(description, [...(undoable.get(description) ?? []), { entry, url }]);
      report(description, "Saved");
    } catch (error) {
      report(description, "");
      if (fields.add_keywords) field.value ||= fields.add_keywords;
      if (field) field.defaultValue = field.dataset.stored ?? field.defaultValue;
      if (field && field.value === fields[field.name]) entry.dataset.failed = key;
      complaint = complain(entry, error.message);
      throw error;
    }
  }
  report(description, "Saving…");
  save({
    key,
    subject: `${SUBJECTS[name]} of “${nameOf(description)}”`,
    send,
    retry: () => saveEntry(entry, fields),
    isShownInPlace: () => complaint.checkVisibility(),
  });
}

/** Undo the description's latest edit, and show the field as it then is. */
function undo(description) {
  async function send() {
    const { entry, url } = undoable.get(description).at(-1) ?? {};
    try {
      if (!entry) return;
      const state = await request(url, { fields: {} });
      if (state.running)
        await poll(async () => (await request(state.url)).running, { pauseMs: 300 });
      undoable.get(description).pop();
      const answer = await request(description.dataset.viewUrl);
      show(entry, answer, entry.querySelector("textarea, input")?.value);
      report(description, "Undone");
    } catch (error) {
      report(description, "");
      throw error;
    }
  }
  report(description, "Undoing…");
  const subject = `Undoing an edit of “${nameOf(description)}”`;
  save({ key: `${description.dataset.id} undo`, subject, send, retry: () => undo(description) });
}

function report(description, status) {
  description.querySelector(".saving [role=status]").textContent = status;
  description.querySelector("[data-undo]").hidden = !undoable.get(description)?.length;
}

/** Show the entry as it is in `answer`. Its text field is left alone unless it holds `typed`. */
function show(entry, answer, typed) {
  const description = entry.closest(".editable");
  const fresh = answer.querySelector(`[data-field=${entry.dataset.field}]`);
  redraw(entry, fresh);
  const field = entry.querySelector("textarea, input");
  if (field) {
    const isSettled = field.name !== "add_keywords" && field.value === typed;
    field.defaultValue = field.dataset.stored = fresh.querySelector("textarea, input").value;
    if (isSettled) field.value = field.defaultValue;
  }
  const name = answer.querySelector("h1").textContent;
  description.querySelector("h1").textContent = name;
  const card = document.querySelector(`#r${description.dataset.id} .about b`);
  if (card) card.textContent = name;
  complain(entry, "");
}

function redraw(entry, fresh) {
  const freshParts = fresh.querySelectorAll("[data-saved]");
  entry.querySelectorAll("[data-saved]").forEach((part, index) => {
    if (part.innerHTML === freshParts[index].innerHTML) return;
    const focused = [...part.querySelectorAll("button")].indexOf(document.activeElement);
    part.innerHTML = freshParts[index].innerHTML;
    part.querySelectorAll("button")[focused]?.focus();
  });
}

/** Show `message` under the entry, and return its element. An empty message clears it. */
function complain(entry, message) {
  entry.querySelector("[role=alert]")?.remove();
  entry.querySelector("textarea, input")?.setAttribute("aria-invalid", Boolean(message));
  if (!message) return null;
  const problem = Object.assign(document.createElement("p"), {
    className: "negative small",
    textContent: message,
  });
  problem.setAttribute("role", "alert");
  return entry.appendChild(problem);
}

function saveText(field) {
  if (!isUnsaved(field)) return;
  const { name, value } = field;
  const entry = field.closest(".entry");
  forgetFailure(entry.dataset.failed); // The field held that text, which this replaces.
  field.dataset.stored ??= field.defaultValue;
  if (name === "add_keywords") field.value = "";
  else field.defaultValue = value;
  if (name !== "add_keywords" || /[^\s,;]/.test(value)) saveEntry(entry, { [name]: value });
}

/** Save the field that is being typed in, before its picture goes out of sight. */
export const saveFocused = () => document.activeElement && saveText(document.activeElement);

/** Give the keys 0 to 5 to the description that `current` resolves to, if there is one. */
export function rateByKeys(current) {
  document.addEventListener("keydown", async (event) => {
    const modified = event.altKey || event.ctrlKey || event.metaKey;
    if (!/^[0-5]$/.test(event.key) || modified || event.target.closest("input, textarea, select"))
      return;
    const entry = (await current())?.querySelector("[data-field=rating]");
    if (entry) saveEntry(entry, { rating: event.key });
  });
}

document.addEventListener("focusout", ({ target }) => saveText(target));
// In the capture phase, so that saving.js counts this save when it decides whether to warn.
addEventListener("beforeunload", () => void saveFocused(), true);

document.addEventListener("focusin", ({ target: field }) => {
  if (!field.matches(".editable [data-keywords]:not([role=combobox])")) return;
  offerSuggestions(field, field.dataset.keywords, ({ text }) => {
    field.value = text;
    saveText(field);
  });
});

document.addEventListener("keydown", (event) => {
  const field = event.target;
  if (!field.matches(TEXT_FIELDS) || event.isComposing || event.defaultPrevented) return;
  if (event.key === "Enter" && !(event.shiftKey && field.name === "caption")) {
    event.preventDefault();
    // The keyword field keeps the focus, for the next keyword.
    if (field.name === "add_keywords") saveText(field);
    else field.blur();
  } else if (event.key === "Escape") {
    event.preventDefault();
    field.value = field.defaultValue;
    const entry = field.closest(".entry");
    forgetFailure(entry.dataset.failed);
    complain(entry, "");
    field.blur();
  }
});

document.addEventListener("click", ({ target }) => {
  const button = target.closest(".editable button[name]");
  if (button) saveEntry(button.closest(".entry"), { [button.name]: button.value });
  else if (target.matches(".editable [data-undo]")) undo(target.closest(".editable"));
});
