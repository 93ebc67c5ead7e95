// A note is saved after a pause in typing, on Enter, and when the focus leaves it.

import { save } from "../saving.js";
import { request } from "../sparsesearch/requests.js";
import { announce, nameOf } from "./status.js";

const PAUSE_MS = 1000;
const sent = new WeakMap();
let timer = null;

const noteOf = (event) => event.target.closest?.(".board-note textarea");

async function store(note) {
  clearTimeout(timer);
  if (note.value === (sent.get(note) ?? note.defaultValue)) return;
  sent.set(note, note.value);
  const card = note.closest(".hit");
  const fields = new FormData(note.form);
  const stored = await save({
    key: `note ${card.id}`,
    subject: `The note on “${nameOf(card)}”`,
    send: () => request(note.form.action, { fields }),
    retry: () => store(note),
  });
  note.ariaInvalid = String(!stored);
  if (stored) announce("The note is saved.");
  else sent.set(note, false); // So that it is sent again.
}

document.addEventListener("input", (event) => {
  const note = noteOf(event);
  if (!note) return;
  clearTimeout(timer);
  timer = setTimeout(store, PAUSE_MS, note);
});

document.addEventListener("focusout", (event) => noteOf(event) && store(event.target));
addEventListener(
  "pagehide",
  () => document.activeElement.matches(".board-note textarea") && store(document.activeElement),
);

// In the capture phase, so that typing does not trigger the shortcuts of the cards.
addEventListener(
  "keydown",
  (event) => {
    const note = noteOf(event);
    if (!note) return;
    event.stopPropagation();
    if (event.isComposing || event.shiftKey || !["Enter", "Escape"].includes(event.key)) return;
    event.preventDefault();
    note.closest(".hit").querySelector(".picture").focus();
  },
  true,
);
