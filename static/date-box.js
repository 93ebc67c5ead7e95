// Connects each date box to the calendar beside it. Typing works without this.
"use strict";

for (const calendar of document.querySelectorAll(".date-box .calendar")) {
  const text = calendar.previousElementSibling;
  const picker = calendar.querySelector("input");
  calendar.hidden = false;

  // The calendar opens at the typed day if that is written as YYYY-MM-DD.
  picker.addEventListener("pointerdown", () => {
    picker.value = /^\d{4}-\d\d-\d\d$/.test(text.value.trim()) ? text.value.trim() : "";
  });
  picker.addEventListener("click", () => picker.showPicker?.());
  picker.addEventListener("change", (event) => {
    event.stopPropagation();
    text.value = picker.value;
    text.focus();
    text.dispatchEvent(new Event("change", { bubbles: true }));
  });
}
