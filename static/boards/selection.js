// Selecting pictures in the results. The selection lasts across searches until the tab is closed
// or its owner logs out.

import { request } from "../sparsesearch/requests.js";
import { offerBoard } from "./menus.js";

const bar = document.querySelector("#selection");
const results = document.querySelector("#results");
const status = bar.querySelector("[role=status]");
const actions = bar.querySelector(".selection-actions");
const like = bar.querySelector("#selection-like");
const STORAGE_KEY = `selection ${like.pathname} ${bar.dataset.scope}`;
const OWNER_KEY = `${STORAGE_KEY} owner`;
const NOTICE_MS = 8000;

let selected = restore();
let anchor = null; // The id at which a range starts.
let noticeTimer = null;

export const selectedIds = () => [...selected];
const cards = () => [...results.querySelectorAll(".hit")];
const idOf = (card) => card.id.slice(1);

function restore() {
  try {
    // What a visitor selected is kept when they log in.
    const owner = sessionStorage.getItem(OWNER_KEY);
    if (owner && owner !== bar.dataset.login) sessionStorage.removeItem(STORAGE_KEY);
    sessionStorage.setItem(OWNER_KEY, bar.dataset.login);
    return new Set(sessionStorage.getItem(STORAGE_KEY)?.match(/\d+/g));
  } catch {
    return new Set(); // The browser forbids storage.
  }
}

function changed() {
  selected = new Set([...selected].slice(0, Number(bar.dataset.most)));
  try {
    sessionStorage.setItem(STORAGE_KEY, [...selected].join());
  } catch {
    // The selection then lasts only as long as the page.
  }
  drawCards();
  drawBar();
}

function drawCards() {
  for (const card of cards()) {
    const box = card.querySelector(".tick input") ?? addTickBox(card);
    box.checked = selected.has(idOf(card));
  }
  results.classList.toggle("selecting", selected.size > 0);
}

function addTickBox(card) {
  // Out of the tab order: Space on the picture does the same.
  const box = Object.assign(document.createElement("input"), { type: "checkbox", tabIndex: -1 });
  box.ariaLabel = `Select ${card.querySelector("b")?.textContent ?? "this picture"}`;
  const label = Object.assign(document.createElement("label"), {
    className: "tick",
    title: "Select (Space)",
  });
  label.append(box);
  card.append(label);
  return box;
}

function drawBar() {
  clearTimeout(noticeTimer);
  const ids = [...selected];
  bar.hidden = !ids.length;
  actions.hidden = false;
  status.textContent = `${ids.length.toLocaleString("en-GB")} selected`;
  for (const field of bar.querySelectorAll("[name=ids]")) field.value = ids.join();
  aimLike();
  like.textContent = ids.length > 1 ? "More like these" : "More like this";
}

/** "More like these" keeps the way to match, the words and the filters of a results page. */
function aimLike() {
  const examples = `like=${[...selected].slice(-bar.dataset.mostExamples).join()}`;
  const search = document.querySelector("#like-source")?.search;
  like.search = search ? `${search}&${examples}` : examples;
}

function clear() {
  selected.clear();
  anchor = null;
  changed();
}

function selectAll() {
  for (const card of cards()) selected.add(idOf(card));
  changed();
}

/** Toggle a card. With `range`, every card from the last one toggled gets the same state. */
function toggle(card, range, wanted = !selected.has(idOf(card))) {
  const ids = cards().map(idOf);
  const end = ids.indexOf(idOf(card));
  const start = range && ids.includes(anchor) ? ids.indexOf(anchor) : end;
  for (const id of ids.slice(Math.min(start, end), Math.max(start, end) + 1)) {
    if (wanted) selected.add(id);
    else selected.delete(id);
  }
  anchor = idOf(card);
  changed();
}

results.addEventListener("click", (event) => {
  const card = event.target.closest(".hit");
  if (!card) return;
  // Ctrl-click and Cmd-click still open a new tab.
  const onPicture = event.target.closest(".picture") && !event.ctrlKey && !event.metaKey;
  if (event.target.matches(".tick input")) {
    toggle(card, event.shiftKey);
    card.querySelector(".picture").focus({ preventScroll: true });
  } else if (onPicture && event.shiftKey) {
    event.preventDefault();
    toggle(card, true);
  }
});

// Shift-click would otherwise highlight the text between two cards.
results.addEventListener("mousedown", (event) => {
  if (event.shiftKey && event.target.closest(".hit")) event.preventDefault();
});

results.addEventListener(
  "keydown",
  (event) => {
    const card = event.target.closest(".hit");
    if (!card || event.altKey) return;
    const key = event.key.toLowerCase();
    if (event.ctrlKey || event.metaKey) {
      if (key !== "a") return;
      event.preventDefault();
      selectAll();
    } else if (key === " " || key === "x") {
      event.preventDefault();
      toggle(card, event.shiftKey);
    } else if (event.shiftKey && key.startsWith("arrow")) {
      // The grid's own script moves the focus; the selection follows it.
      setTimeout(() => {
        const reached = document.activeElement.closest(".hit");
        anchor = idOf(card);
        if (reached) toggle(reached, true, true);
      });
    }
  },
  true,
);

document.addEventListener("keydown", (event) => {
  const elsewhere = event.target.closest(
    "input:not([type=checkbox]), textarea, [role=application]",
  );
  if (
    event.key === "Escape" &&
    !elsewhere &&
    !bar.hidden &&
    !document.querySelector("dialog[open]")
  )
    clear();
});

bar.querySelector("#selection-clear").addEventListener("click", clear);
bar.querySelector("#selection-all").addEventListener("click", selectAll);
bar.querySelector("#selection-remove")?.addEventListener("formdata", clear);
document.addEventListener("results:changed", aimLike);
like.addEventListener("click", () => {
  const address = like.href;
  clear();
  like.href = address;
});
bar.querySelector("#selection-login")?.addEventListener("click", ({ currentTarget }) => {
  currentTarget.search = new URLSearchParams({ next: location.pathname + location.search });
});

bar.querySelector(".board-picker")?.addEventListener("submit", async (event) => {
  event.preventDefault();
  const form = event.target;
  const fields = new FormData(form, event.submitter);
  form.closest("details").open = false;
  try {
    announce(await request(form.action, { fields }));
    form.reset();
  } catch (error) {
    status.textContent = `That was not saved. ${error.message}`;
  }
});

function announce({ message, id, name, url }) {
  clear();
  offerBoard(id, name);
  bar.hidden = false;
  actions.hidden = true;
  status.replaceChildren(
    `${message} `,
    Object.assign(document.createElement("a"), { href: url, textContent: name }),
  );
  noticeTimer = setTimeout(drawBar, NOTICE_MS);
}

function redraw() {
  selected = restore();
  drawCards();
  drawBar();
}

new MutationObserver(drawCards).observe(results, { childList: true, subtree: true });
// Going back shows the page as it was left, though the selection may have changed since.
addEventListener("pageshow", (event) => event.persisted && redraw());
redraw();
