// Offers keywords and folders under the word field as one types.

const field = document.querySelector("[data-suggestions]");
const list = Object.assign(document.createElement("ul"), { id: "suggestions", className: "suggestions" });
const PAUSE_MS = 90;

let offered = [];
let active = -1;
let latest = null;
let timer = null;

function createOption({ label, detail }, index) {
  const option = Object.assign(document.createElement("li"), { id: `suggestion-${index}` });
  option.setAttribute("role", "option");
  option.append(
    Object.assign(document.createElement("span"), { textContent: label }),
    Object.assign(document.createElement("small"), { textContent: detail }),
  );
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
  [...list.children].forEach((option, at) => (option.ariaSelected = String(at === index)));
  if (index < 0) field.removeAttribute("aria-activedescendant");
  else field.setAttribute("aria-activedescendant", list.children[index].id);
}

function choose(index) {
  const { text, folder } = offered[index];
  field.value = text;
  close();
  if (!folder) return field.form.requestSubmit();
  const url = new URL(field.form.action);
  if (url.pathname === location.pathname) url.search = location.search;
  for (const name of ["page", "start", "text"]) url.searchParams.delete(name);
  if (text) url.searchParams.set("text", text);
  url.searchParams.set("folder", folder);
  location.assign(url);
}

async function ask() {
  latest?.abort();
  latest = new AbortController();
  try {
    const url = `${field.dataset.suggestions}?${new URLSearchParams({ text: field.value })}`;
    const response = await fetch(url, { signal: latest.signal });
    show((await response.json()).suggestions ?? []);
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

// On a large library the first answer takes a moment, so it is asked for ahead of the typing.
field.addEventListener("focus", () => fetch(field.dataset.suggestions).catch(() => {}), { once: true });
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
