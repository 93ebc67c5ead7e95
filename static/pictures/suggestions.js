// A list of suggestions under a text field, fetched as one types.

import { request } from "../sparsesearch/requests.js";

const PAUSE_MS = 90;
let lists = 0;

const create = (tag, properties) => Object.assign(document.createElement(tag), properties);

/** `url` answers `?text=` with suggestions that have a label and a detail. `take` gets the chosen one. */
export function offerSuggestions(field, url, take) {
  const list = create("ul", { id: `suggestions-${++lists}`, className: "suggestions" });
  let offered = [];
  let active = -1;
  let latest = null;
  let timer = null;

  function createOption({ label, detail }, index) {
    const option = create("li", { id: `${list.id}-${index}` });
    option.setAttribute("role", "option");
    option.append(create("span", { textContent: label }), create("small", { textContent: detail }));
    option.addEventListener("click", () => choose(index));
    return option;
  }

  function show(suggestions) {
    offered = suggestions;
    list.replaceChildren(...offered.map(createOption));
    list.hidden = !offered.length;
    field.ariaExpanded = String(!list.hidden);
    highlight(-1);
  }

  function close() {
    clearTimeout(timer);
    latest?.abort();
    show([]);
  }

  function highlight(index) {
    active = index;
    for (const [at, option] of [...list.children].entries())
      option.ariaSelected = String(at === index);
    if (index < 0) field.removeAttribute("aria-activedescendant");
    else field.setAttribute("aria-activedescendant", list.children[index].id);
    list.children[index]?.scrollIntoView({ block: "nearest" });
  }

  function choose(index) {
    const chosen = offered[index];
    close();
    take(chosen);
  }

  async function ask() {
    latest?.abort();
    latest = new AbortController();
    try {
      const query = new URLSearchParams({ text: field.value });
      const answer = await request(`${url}?${query}`, { signal: latest.signal });
      show(answer.suggestions);
    } catch {
      // Typing goes on without suggestions.
    }
  }

  field.addEventListener("input", () => {
    clearTimeout(timer);
    if (field.value.trim()) timer = setTimeout(ask, PAUSE_MS);
    else close();
  });

  field.addEventListener("keydown", (event) => {
    if (event.isComposing) return;
    const step = { ArrowDown: 1, ArrowUp: -1 }[event.key];
    if (event.key === "Enter" && active < 0) return close();
    if (list.hidden) return;
    // One place more than there are options stands for the field itself.
    if (step) highlight(((active + 1 + step + offered.length + 1) % (offered.length + 1)) - 1);
    else if (event.key === "Enter") choose(active);
    else if (event.key === "Escape") close();
    else return;
    event.preventDefault();
  });

  field.addEventListener("blur", close);
  // The field keeps the focus, or the list would close before the click.
  list.addEventListener("mousedown", (event) => event.preventDefault());

  list.setAttribute("role", "listbox");
  list.ariaLabel = "Suggestions";
  field.setAttribute("role", "combobox");
  field.setAttribute("aria-controls", list.id);
  field.ariaAutoComplete = "list";
  field.after(list);
  show([]);
}
