// Fills in the timeline, the keywords and the shared palette. They take longer than the results,
// so they are fetched apart, and only while their panel shows.

import { request } from "../sparsesearch/requests.js";

const panel = document.querySelector("#facets");
const toggle = document.querySelector("#show-filters");
const STAY_OPEN = "filters stay open";
let loaded = null;
let latest = null;

async function refresh() {
  const url = document.querySelector("#facets-source").href;
  if (url === loaded || !panel.offsetParent) return;
  loaded = url;
  latest?.abort();
  const own = new AbortController();
  latest = own;
  // The results are usable without facets. The next change tries again.
  const page = await request(url, { signal: own.signal }).catch(() => null);
  if (own !== latest) return;
  if (!page) loaded = null;
  for (const part of panel.querySelectorAll("[data-facet]")) {
    part.innerHTML = page?.getElementById(part.id)?.innerHTML ?? "";
  }
}

function revealChosenFolder() {
  const tree = panel.querySelector("#tree");
  const chosen = tree?.querySelector("[aria-current]");
  if (!chosen) return;
  const below = chosen.getBoundingClientRect().top - tree.getBoundingClientRect().top;
  if (below > tree.clientHeight * 0.7) tree.scrollTop += below - tree.clientHeight / 3;
}

function update() {
  revealChosenFolder();
  refresh();
}

// The panel's links load a new page, on which the panel should still be open.
try {
  toggle.checked ||= Boolean(sessionStorage.getItem(STAY_OPEN));
  sessionStorage.removeItem(STAY_OPEN);
  document.addEventListener("click", ({ target }) => {
    const link = target.closest(":is(#facets, #chips) a:not([download])");
    if (link && toggle.checked) sessionStorage.setItem(STAY_OPEN, "yes");
  });
} catch {
  // The browser forbids storage.
}

document.addEventListener("results:changed", update);
document.addEventListener("pictures:edited", () => (loaded = null));
toggle.addEventListener("change", update);
addEventListener("resize", refresh);
update();
