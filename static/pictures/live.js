// Keeps the results in step with the URL, which holds the whole query. The server renders the
// same page with or without this script; the parts marked data-live are swapped in.

const form = document.querySelector("#search");
const results = document.querySelector("#results");
const failure = document.querySelector("#search-problem");
const PAUSE_MS = 140;
const RETRY_MS = 2000;

// The server's reading of the URL, which leaves out any parameter that it has refused.
let wanted = new URL(location.pathname + form.dataset.query, location.href);
let recorded = location.search;
let requested = wanted.search;
let latest = null;
let timer = null;

/** The page at `url`, or null if it failed or a newer request has taken over. */
async function load(url) {
  latest?.abort();
  const request = (latest = new AbortController());
  results.ariaBusy = "true";
  let page = null;
  let problem = "The server did not answer. Check the connection, then search again.";
  try {
    const response = await fetch(url, { signal: request.signal });
    const answer = new DOMParser().parseFromString(await response.text(), "text/html");
    if (response.ok && answer.querySelector("#results")) page = answer;
    else if (response.redirected) location.assign(response.url); // The session has ended.
    else problem = answer.querySelector("[role=alert], .empty p")?.textContent || problem;
  } catch {
    // Reported below, unless the request was aborted on purpose.
  }
  if (request !== latest) return null;
  results.ariaBusy = null;
  failure.hidden = Boolean(page);
  failure.textContent = page ? "" : problem;
  return page;
}

function swap(selector, page) {
  // Copied as markup: moving <option> elements across would change which one is selected.
  for (const part of document.querySelectorAll(selector)) {
    const fresh = page.getElementById(part.id);
    if (fresh) part.innerHTML = fresh.innerHTML;
  }
}

async function refresh() {
  timer = null;
  // One press of Enter fires up to three events.
  if (wanted.search === requested && failure.hidden) return;
  requested = wanted.search;
  const page = await load(wanted);
  if (!page) return;
  document.title = page.title;
  swap("[data-live]", page);
  document.dispatchEvent(new Event("results:changed"));
  if (results.getBoundingClientRect().top < 0) results.scrollIntoView();
}

/** In mid-gesture each answer is waited for, or a slow server would never get one through. */
function refreshSoon() {
  timer = setTimeout(() => (results.ariaBusy ? refreshSoon() : refresh()), PAUSE_MS);
}

function record(method) {
  if (wanted.search !== location.search) history[method](null, "", wanted);
  recorded = location.search;
}

/** Change some of the query. A `passing` change, in mid-gesture, makes no history entry. */
export function search(changes, { passing = false } = {}) {
  wanted.hash = "";
  for (const [name, value] of Object.entries({ ...changes, page: "", start: "" })) {
    if (value) wanted.searchParams.set(name, value);
    else wanted.searchParams.delete(name);
  }
  // Commas and colons are legal in a query, and far easier to read unescaped.
  wanted.search = wanted.search.replace(/%2C/g, ",").replace(/%3A/g, ":");
  if (passing) {
    if (!timer) refreshSoon();
    return;
  }
  clearTimeout(timer);
  record("pushState");
  refresh();
}

/** Search with the words as they stand, and with the field that has changed. */
function apply(field = form.elements.text) {
  search({ text: form.elements.text.value.trim(), [field.name]: field.value.trim() });
}

form.addEventListener("submit", (event) => {
  event.preventDefault();
  apply();
});
form.addEventListener("search", () => apply(), true); // The field's own clear button.
document.addEventListener("change", ({ target }) => {
  // A date field reports years 2, 20 and 201 while 2019 is being typed.
  const halfTyped = target.type === "date" && target.value.startsWith("0");
  if (target.matches("[data-filter]") && !halfTyped) apply(target);
});

results.addEventListener("click", async (event) => {
  const link = event.target.closest("#more a");
  if (!link || event.ctrlKey || event.metaKey || event.shiftKey) return;
  event.preventDefault();
  if (results.ariaBusy) return;
  const page = await load(link.href);
  if (!page) return;
  const cards = [...page.querySelectorAll(".hit")].filter(({ id }) => !document.getElementById(id));
  results.querySelector(".wall").append(...cards);
  swap("#more, #summary", page);
  cards[0]?.querySelector("a").focus({ preventScroll: true });
  wanted = new URL(link.href);
  wanted.hash = "";
  requested = wanted.search;
  record("replaceState");
});

// The results appear by themselves once their index is built.
setInterval(() => {
  if (!document.querySelector("#index-building") || results.ariaBusy || document.hidden) return;
  requested = null;
  refresh();
}, RETRY_MS);

addEventListener("popstate", () => location.search !== recorded && location.reload());
