// Reorders a board: drag a picture or its handle, or press an arrow key on the handle.

import { inNextRow } from "../pictures/grid.js";
import { save } from "../saving.js";
import { request } from "../sparsesearch/requests.js";
import { announce, nameOf } from "./status.js";

const LEAST_DRAG = 6;
const SCROLL_EDGE = 70;

const wall = document.querySelector(".wall[data-move]");
const [first, count, pageSize] = ["first", "count", "pageSize"].map((name) =>
  Number(wall.dataset[name]),
);

/** How many pictures come before this card on the whole board. */
const placeOf = (card) => first + [...wall.children].indexOf(card);

// The cards in the order that the server has confirmed.
const stored = [...wall.children];
let unanswered = 0;

async function move(card, to) {
  const from = placeOf(card);
  if (to === from || to < 0 || to >= count) return;
  const other = wall.children[to - first];
  other?.[to < from ? "before" : "after"](card);
  card.querySelector(".handle").focus();
  unanswered++;
  const isStored = await save({
    key: `move ${card.id}`,
    subject: `Moving “${nameOf(card)}”`,
    send: () => request(wall.dataset.move, { fields: { id: card.id.slice(1), to } }),
    retry: () => move(card, to),
  });
  if (isStored && !other) {
    location.assign(`?page=${Math.floor(to / pageSize) + 1}&moved=${card.id}`);
  } else if (isStored) {
    stored.splice(to - first, 0, ...stored.splice(stored.indexOf(card), 1));
    announce(`Moved to place ${to + 1} of ${count}.`);
  }
  if (!--unanswered) showStoredOrder();
}

/** Take back the moves that failed. */
function showStoredOrder() {
  if (stored.every((card, index) => card === wall.children[index])) return;
  const focused = document.activeElement;
  wall.append(...stored);
  focused.focus();
}

// By keyboard

const placeInNextRow = (card, sibling) => placeOf(inNextRow(card, sibling) ?? card);
const KEYS = {
  ArrowLeft: (card) => placeOf(card) - 1,
  ArrowRight: (card) => placeOf(card) + 1,
  ArrowUp: (card) => placeInNextRow(card, "previousElementSibling"),
  ArrowDown: (card) => placeInNextRow(card, "nextElementSibling"),
  Home: () => 0,
  End: () => count - 1,
};

// In the capture phase, since elsewhere on a card these keys move the focus.
addEventListener(
  "keydown",
  (event) => {
    if (event.key === "Escape" && drag?.started) {
      event.stopPropagation();
      endDrag();
    } else if (
      event.target.matches?.(".handle") &&
      KEYS[event.key] &&
      !(event.altKey || event.metaKey)
    ) {
      event.preventDefault();
      event.stopPropagation();
      const card = event.target.closest(".hit");
      move(card, KEYS[event.key](card));
    }
  },
  true,
);

// By mouse or finger. Rows would reflow under the pointer, so the card moves only when dropped.

let drag = null;
let swallowsClick = false;

wall.addEventListener("dragstart", (event) => event.preventDefault());

wall.addEventListener("pointerdown", (event) => {
  swallowsClick = false;
  // A finger on a picture scrolls the page.
  const grip = event.target.closest(
    event.pointerType === "mouse" ? ".handle, .picture" : ".handle",
  );
  if (!grip || event.button !== 0) return;
  drag = { card: grip.closest(".hit"), startX: event.pageX, startY: event.pageY, started: false };
});

addEventListener("pointermove", (event) => {
  if (!drag) return;
  Object.assign(drag, { x: event.clientX, y: event.clientY });
  if (!drag.started) {
    if (Math.hypot(event.pageX - drag.startX, event.pageY - drag.startY) < LEAST_DRAG) return;
    drag.started = swallowsClick = true;
    drag.card.classList.add("dragged");
    requestAnimationFrame(scrollAtEdges);
  }
  drawDrag();
});

function drawDrag() {
  const { card, x, y, startX, startY } = drag;
  card.style.translate = `${x + scrollX - startX}px ${y + scrollY - startY}px`;
  const over = document
    .elementsFromPoint(x, y)
    .find((each) => each.parentElement === wall && each !== card);
  const area = wall.getBoundingClientRect();
  const isOnWall = x >= area.left && x <= area.right && y >= area.top && y <= area.bottom;
  const isHome = isAtHome(card, x + scrollX, y + scrollY);
  // In the gap between two cards, the last mark stays.
  if (!over && isOnWall && !isHome) return;
  drag.over?.removeAttribute("data-drop");
  drag.over = over;
  if (!over) return;
  const box = over.getBoundingClientRect();
  over.dataset.drop = x < box.left + box.width / 2 ? "before" : "after";
}

function isAtHome({ offsetLeft, offsetTop, offsetWidth, offsetHeight }, x, y) {
  return (
    x >= offsetLeft &&
    x <= offsetLeft + offsetWidth &&
    y >= offsetTop &&
    y <= offsetTop + offsetHeight
  );
}

function scrollAtEdges() {
  if (!drag?.started) return;
  const beyond =
    Math.min(0, drag.y - SCROLL_EDGE) + Math.max(0, drag.y - (innerHeight - SCROLL_EDGE));
  // The dragged card itself lengthens the page, so the wall's end is the limit.
  if (
    beyond < 0 ||
    (beyond > 0 && wall.getBoundingClientRect().bottom > innerHeight - SCROLL_EDGE)
  ) {
    scrollBy(0, beyond / 4);
    drawDrag();
  }
  requestAnimationFrame(scrollAtEdges);
}

function endDrag() {
  drag?.over?.removeAttribute("data-drop");
  drag?.card.classList.remove("dragged");
  drag?.card.style.removeProperty("translate");
  drag = null;
}

addEventListener("pointercancel", endDrag);
addEventListener("pointerup", () => {
  const { card, over } = drag ?? {};
  const gap = over && placeOf(over) + (over.dataset.drop === "after" ? 1 : 0);
  endDrag();
  if (over) move(card, gap > placeOf(card) ? gap - 1 : gap);
  setTimeout(() => (swallowsClick = false));
});

// Letting go of a picture must not also search by it.
addEventListener(
  "click",
  (event) => {
    if (!swallowsClick) return;
    event.preventDefault();
    event.stopPropagation();
  },
  true,
);

// A picture that was moved to this page keeps the focus.
document
  .getElementById(new URLSearchParams(location.search).get("moved"))
  ?.querySelector(".handle")
  ?.focus();
