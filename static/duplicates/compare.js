// Zooms and scrolls two pictures together.

const CLICK_ZOOM = 4;

const page = document.querySelector("#compare");
const slider = page.querySelector("#zoom");
const panes = [...page.querySelectorAll(".pane")];
const areas = [...panes[1].querySelectorAll("rect")];
let shownArea = -1;

/** Where a point of the window lies in a pane's content, in shares of its sides. */
function shareOf(pane, x, y) {
  const box = pane.firstElementChild.getBoundingClientRect();
  return [(x - box.left) / box.width, (y - box.top) / box.height];
}

function middleOf(element) {
  const box = element.getBoundingClientRect();
  return [box.left + box.width / 2, box.top + box.height / 2];
}

/** Set the zoom, and bring that share of the content to the middle of both panes. */
function zoomTo(zoom, [x, y]) {
  slider.value = zoom;
  page.style.setProperty("--zoom", zoom);
  page.classList.toggle("zoomed", zoom > 1);
  for (const pane of panes) {
    pane.scrollTo(
      x * pane.scrollWidth - pane.clientWidth / 2,
      y * pane.scrollHeight - pane.clientHeight / 2,
    );
  }
}

slider.addEventListener("input", () =>
  zoomTo(slider.valueAsNumber, shareOf(panes[0], ...middleOf(panes[0]))),
);

page.querySelector("#next-area")?.addEventListener("click", () => {
  shownArea = (shownArea + 1) % areas.length;
  const zoom = slider.valueAsNumber > 1 ? slider.valueAsNumber : CLICK_ZOOM;
  zoomTo(zoom, shareOf(panes[1], ...middleOf(areas[shownArea])));
});

for (const [pane, other] of [panes, panes.toReversed()]) {
  pane.addEventListener("scroll", () => other.scrollTo(pane.scrollLeft, pane.scrollTop));
  pane.firstElementChild.addEventListener("click", ({ clientX, clientY }) => {
    zoomTo(slider.valueAsNumber > 1 ? 1 : CLICK_ZOOM, shareOf(pane, clientX, clientY));
  });
}
