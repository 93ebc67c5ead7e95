// Keeps the results in step with the URL, which holds the whole query. The server renders the
// same page with or without this script; the parts marked data-live are swapped in.

import { poll, request } from "../sparsesearch/requests.js";

const form = document.querySelector("#search");
const results = document.querySelector("#results");
const failure = document.querySelector("#search-problem");
const words = form.elements.text;
const PAUSE_MS = 140;
const RETRY_MS = 2000;

// The server's reading of the URL, which leaves out any parameter that it has refused.
let wanted = new URL(location.pathname + form.dataset.query, location.href);
let recorded = location.search;
let requested = wanted.search;
let shownWords = words.defaultValue; // The words that the links on the page carry.
let linkReleased = null;
let pagedInViewer = false;
let latest = null;
let timer = null;

/** The page at `url`, or null if it failed or a newer request has taken over. */
async function load(url) {
  latest?.abort();
  const own = new AbortController();
  latest = own;
  results.ariaBusy = "true";
  let page = null;
  let problem = "";
  try {
    page = await request(url, { signal: own.signal });
    if (!page.querySelector("#results")) {
      location.assign(url); // The search leads to a page of another kind.
      return null;
    }
  } catch (error) {
    if (error.isLoggedOut) location.assign(url);
    problem = error.message;
  }
  await linkReleased;
  if (own !== latest) return null;
  results.ariaBusy = null;
  failure.hidden = Boolean(page);
  failure.textContent = problem;
  return page;
}

function swap(selector, page) {
  // Copied as markup: moving <option> elements across would change which one is selected.
  for (const part of document.querySelectorAll(selector)) {
    const fresh = page.getElementById(part.id);
    if (fresh) part.innerHTML = fresh.innerHTML;
  }
}

async function refresh({ scroll = true } = {}) {
  timer = null;
  // One press of Enter fires two events.
  if (wanted.search === requested && failure.hidden) return;
  requested = wanted.search;
  const page = await load(wanted);
  if (!page) return;
  document.title = page.title;
  shownWords = page.querySelector("#search").elements.text.defaultValue;
  swap("[data-live]", page);
  document.dispatchEvent(new Event("results:changed"));
  if (scroll && results.getBoundingClientRect().top < 0) results.scrollIntoView();
}

/** In mid-gesture each answer is waited for, or a slow server would never get one through. */
function refreshSoon() {
  timer = setTimeout(() => (results.ariaBusy ? refreshSoon() : refresh()), PAUSE_MS);
}

function record(method) {
  if (wanted.search !== location.search) history[method](history.state, "", wanted);
  recorded = location.search;
  const login = document.querySelector("#log-in");
  if (login) login.search = new URLSearchParams({ next: location.pathname + location.search });
}

/** Set or, for an empty value, remove parameters of `url`, and go back to the first page. */
function setParameters(url, changes) {
  url.hash = "";
  // "Show the closest anyway" and "Search for the word instead" were asked of the earlier words.
  if (changes.text !== (url.searchParams.get("text") ?? "")) {
    for (const name of ["closest", "as_words"]) url.searchParams.delete(name);
  }
  for (const [name, value] of Object.entries({ page: "", start: "", ...changes })) {
    if (value) url.searchParams.set(name, value);
    else url.searchParams.delete(name);
  }
  // Commas, colons and at signs are legal in a query, and far easier to read unescaped.
  url.search = url.search.replace(/%(2C|3A|40)/g, decodeURIComponent);
  return url;
}

/**
 * Change some of the query, and take the words as they stand in their field.
 * A `passing` change, in mid-gesture, makes no history entry.
 */
export function search(changes = {}, { passing = false, scroll = true } = {}) {
  setParameters(wanted, { ...changes, text: words.value.trim() });
  if (passing) {
    if (!timer) refreshSoon();
    return;
  }
  clearTimeout(timer);
  record("pushState");
  return refresh({ scroll });
}

form.addEventListener("submit", (event) => {
  event.preventDefault();
  search();
});
form.addEventListener("search", () => search(), true); // The field's own clear button.
document.addEventListener("change", ({ target }) => {
  // Leaving the word field starts no search, which would replace the link that is being clicked.
  if (target === words || !target.matches("[data-filter], .dates [name]")) return;
  search({ [target.name]: target.value.trim() });
});

// A link that narrows the search takes along the words that were typed since it was made.
document.addEventListener("click", (event) => {
  const link = event.target.closest(
    ":is(#summary, #facets, .toolbar) a[href]:not([download]), #selection-like",
  );
  const text = words.value.trim();
  if (!link || text === shownWords || event.ctrlKey || event.metaKey || event.shiftKey) return;
  event.preventDefault();
  location.assign(setParameters(new URL(link.href), { text }));
});

// A click is lost if its link is replaced between press and release, so answers wait for that.
document.addEventListener("pointerdown", ({ target, button }) => {
  if (button || !target.closest("[data-live] a")) return;
  linkReleased = new Promise((resolve) => {
    for (const type of ["pointerup", "pointercancel"]) {
      addEventListener(type, () => setTimeout(resolve), { once: true });
    }
  });
});

/** The wall on this page for a card of another. A new date first gets its heading. */
function wallFor(card) {
  const { id } = card.parentElement;
  const group = card.closest(".date-group");
  if (group && !document.getElementById(id)) {
    const empty = group.cloneNode(true);
    empty.querySelector(".wall").replaceChildren();
    document.querySelector("#hits").append(empty);
  }
  return document.getElementById(id);
}

results.addEventListener("click", async (event) => {
  const link = event.target.closest("#more a");
  if (!link || event.ctrlKey || event.metaKey || event.shiftKey) return;
  event.preventDefault();
  if (results.ariaBusy) return;
  const page = await load(link.href);
  if (!page) return;
  const cards = [...page.querySelectorAll(".hit")].filter(({ id }) => !document.getElementById(id));
  for (const card of cards) wallFor(card).append(card);
  swap("#more, #summary, #described-head", page);
  cards[0]?.querySelector("a").focus({ preventScroll: true });
  wanted = new URL(link.href);
  wanted.hash = "";
  requested = wanted.search;
  record("replaceState");
  pagedInViewer = Boolean(history.state?.viewing);
});

// "Not like this" keeps the pages that are loaded and the scroll position, unless the words changed.
results.addEventListener("click", async (event) => {
  const link = event.target.closest("a.unlike");
  if (!link || event.ctrlKey || event.metaKey || event.shiftKey) return;
  event.preventDefault();
  const now = Object.fromEntries(wanted.searchParams);
  // The link may be older than the last click on another.
  const unlike = [now.unlike, link.closest(".hit").id.slice(1)].filter(Boolean).join();
  if (words.value.trim() !== (now.text ?? "")) {
    search({ unlike });
    return;
  }
  await search({ unlike, page: now.page, start: now.start }, { scroll: false });
  const successor = document.getElementById(link.id)?.closest(".hit").querySelector(".picture");
  if (!event.detail) successor?.focus({ preventScroll: true }); // It was pressed by keyboard.
});

document.addEventListener("pictures:edited", () => {
  requested = null;
  refresh({ scroll: false });
});

// The results appear by themselves once their index is built.
poll(
  async () => {
    if (document.querySelector("#index-building") && !results.ariaBusy) {
      requested = null;
      await refresh();
    }
    return true;
  },
  { pauseMs: RETRY_MS },
);

addEventListener("popstate", () => {
  // The entry under the large view does not know of the results that were loaded from it.
  if (pagedInViewer) record("replaceState");
  else if (location.search !== recorded) location.reload();
  pagedInViewer = false;
});
