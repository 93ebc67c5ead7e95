// Links the table and the charts of similar days. The page works without it.
"use strict";

// Pointing at a match anywhere highlights it everywhere.
const marks = document.querySelectorAll("[data-day]");
const legend = document.querySelector("[data-pointed]");

function pointAt(day) {
  for (const mark of marks) mark.classList.toggle("pointed", mark.dataset.day === day);
  if (legend) legend.textContent = day ?? "Matches";
}

for (const mark of marks) {
  for (const type of ["pointerenter", "focusin"]) {
    mark.addEventListener(type, () => pointAt(mark.dataset.day));
  }
  for (const type of ["pointerleave", "focusout"]) {
    mark.addEventListener(type, () => pointAt(undefined));
  }
}

// The whole row is a link, unless its text is being selected.
for (const row of document.querySelectorAll("tr[data-day]")) {
  row.addEventListener("click", (event) => {
    if (!event.target.closest("a") && getSelection().isCollapsed) row.querySelector("a").click();
  });
}

// The history's caption names the day under the pointer, sooner than a tooltip would.
const readout = document.querySelector("[data-readout]");
const caption = readout.textContent;
const timeline = document.querySelector(".timeline .plot");

timeline.addEventListener("pointerover", (event) => {
  if (event.pointerType !== "mouse") return; // a change of height would move a tap's target
  const title = event.target.closest("a")?.querySelector("title");
  readout.textContent = title?.textContent ?? caption;
});
timeline.addEventListener("pointerleave", () => {
  readout.textContent = caption;
});

// Only a lead-up has a span. The description follows both choices.
const form = document.querySelector(".days-form");
const { mode, span, series } = form.elements;

function showChoices() {
  const isLeadUp = mode.value === "lead-up";
  span.disabled = span.closest(".field").hidden = !isLeadUp;
  const chosen = (isLeadUp ? span : mode).selectedOptions[0];
  document.querySelector("#mode-description").textContent = chosen.dataset.description;
}

form.addEventListener("change", showChoices);
showChoices();

// Back restores the form as it was left, which is not the search that the page shows.
addEventListener("pageshow", (event) => {
  if (!event.persisted) return;
  form.reset();
  showChoices();
});

// Another series has its own chart and notable days, and may not have this page's dates.
series?.addEventListener("change", () => {
  const query = new URLSearchParams(new FormData(form));
  for (const name of ["date", "start", "end"]) query.delete(name);
  location.assign(`${form.action}?${query}`);
});
