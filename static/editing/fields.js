// Saves the fields of a picture's description as they are changed: see _description.html.

import { offerSuggestions } from "../pictures/suggestions.js";
import { request } from "../sparsesearch/requests.js";
import { notify } from "./notice.js";

const TEXT_FIELDS = ".editable :is(textarea, input:not([type=hidden]))";
// One save at a time, so that the last change made is the last one stored.
let saves = Promise.resolve();
let waiting = 0;

export const allSaved = () => saves;
const isUnsaved = (field) => field.matches(TEXT_FIELDS) && field.value !== field.defaultValue;

/** Send `fields`, then redraw that entry alone, since another may be in the middle of a change. */
function save(entry, fields) {
  const description = entry.closest(".editable");
  const status = description.querySelector(".saving");
  const field = entry.querySelector("textarea, input");
  const typed = field?.value;
  status.textContent = "Saving…";
  waiting++;
  saves = saves.then(async () => {
    try {
      const answer = await request(description.dataset.url, { fields });
      const fresh = answer.querySelector(`[data-field=${entry.dataset.field}]`);
      redraw(entry, fresh);
      if (field) {
        field.defaultValue = field.dataset.stored = fresh.querySelector("textarea, input").value;
        // What was typed since stays.
        const isSettled = field.name !== "add_keywords" && (fields.reset || field.value === typed);
        if (isSettled) field.value = field.defaultValue;
      }
      const name = answer.querySelector("h1").textContent;
      description.querySelector("h1").textContent = name;
      const card = document.querySelector(`#r${description.dataset.id} .about b`);
      if (card) card.textContent = name;
      complain(entry, "");
      status.textContent = "Saved";
    } catch (error) {
      status.textContent = "";
      if (fields.add_keywords) field.value ||= fields.add_keywords;
      if (field) field.defaultValue = field.dataset.stored ?? field.defaultValue;
      if (entry.checkVisibility()) complain(entry, error.message);
      else
        notify({
          message: `Not saved for “${description.querySelector("h1").textContent}”. ${error.message}`,
        });
    }
    waiting--;
  });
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

function complain(entry, message) {
  entry.querySelector("[role=alert]")?.remove();
  entry.querySelector("textarea, input")?.setAttribute("aria-invalid", Boolean(message));
  if (!message) return;
  const problem = Object.assign(document.createElement("p"), {
    className: "negative small",
    textContent: message,
  });
  problem.setAttribute("role", "alert");
  entry.append(problem);
}

function saveText(field) {
  if (!isUnsaved(field)) return;
  const { name, value } = field;
  field.dataset.stored ??= field.defaultValue;
  if (name === "add_keywords") field.value = "";
  else field.defaultValue = value;
  if (name !== "add_keywords" || /[^\s,;]/.test(value))
    save(field.closest(".entry"), { [name]: value });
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
    if (entry) save(entry, { rating: event.key });
  });
}

document.addEventListener("focusout", ({ target }) => saveText(target));
addEventListener("beforeunload", (event) => {
  saveFocused();
  // Only the request under way survives leaving the page.
  if (waiting > 1) event.preventDefault();
});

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
    complain(field.closest(".entry"), "");
    field.blur();
  }
});

document.addEventListener("click", ({ target }) => {
  const button = target.closest(".editable button[name]");
  if (button) save(button.closest(".entry"), { [button.name]: button.value });
});
