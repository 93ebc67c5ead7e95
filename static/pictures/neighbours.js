// The arrow keys, or a swipe across the picture, go to the previous or the next result.

import { onSwipe } from "./swipe.js";

function go(relation) {
  document.querySelector(`.neighbours a[rel=${relation}][href]`)?.click();
}

document.addEventListener("keydown", (event) => {
  const relation = { ArrowLeft: "prev", ArrowRight: "next" }[event.key];
  const modified = event.altKey || event.ctrlKey || event.metaKey || event.shiftKey;
  if (relation && !modified && !event.target.closest("input, select, textarea, dialog"))
    go(relation);
});

onSwipe(document.querySelector(".stage"), (step) => go(step > 0 ? "next" : "prev"));
