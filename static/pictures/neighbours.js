// The arrow keys, or a swipe across the picture, go to the previous or the next result.

const stage = document.querySelector(".stage");
const LEAST_SWIPE = 50;

function go(relation) {
  document.querySelector(`.neighbours a[rel=${relation}][href]`)?.click();
}

document.addEventListener("keydown", (event) => {
  const relation = { ArrowLeft: "prev", ArrowRight: "next" }[event.key];
  const modified = event.altKey || event.ctrlKey || event.metaKey || event.shiftKey;
  if (relation && !modified && !event.target.closest("input, select, textarea, dialog")) go(relation);
});

let start = null;
stage.addEventListener("touchstart", ({ touches }) => {
  // When zoomed in, a finger moves the view.
  start = touches.length === 1 && visualViewport.scale < 1.05 ? touches[0] : null;
}, { passive: true });
stage.addEventListener("touchend", ({ changedTouches: [end] }) => {
  if (!start) return;
  const [across, down] = [end.clientX - start.clientX, end.clientY - start.clientY];
  if (Math.abs(across) > Math.max(LEAST_SWIPE, 2 * Math.abs(down))) go(across < 0 ? "next" : "prev");
});
