// Offers keywords and folders under the word field as one types.

import { request } from "../sparsesearch/requests.js";
import { offerSuggestions } from "./suggestions.js";

const field = document.querySelector("[data-suggestions]");

offerSuggestions(field, field.dataset.suggestions, ({ text, folder }) => {
  field.value = text;
  if (!folder) return field.form.requestSubmit();
  const url = new URL(field.form.action);
  if (url.pathname === location.pathname) url.search = location.search;
  for (const name of ["page", "start", "text"]) url.searchParams.delete(name);
  if (text) url.searchParams.set("text", text);
  url.searchParams.set("folder", folder);
  location.assign(url);
});

// On a large library the first answer takes a moment, so it is asked for ahead of the typing.
field.addEventListener("focus", () => request(field.dataset.suggestions).catch(() => {}), {
  once: true,
});
