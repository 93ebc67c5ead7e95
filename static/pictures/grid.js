// Arrow keys, Home and End move the focus between the pictures of a wall.

const middle = (box) => box.left + box.width / 2;

/** The item before or after, which may be under the next date heading. */
function neighbour(item, sibling) {
  const end = sibling === "nextElementSibling" ? "first" : "last";
  return item[sibling] ?? item.closest(".date-group")?.[sibling]?.querySelector(`li:${end}-child`);
}

/** The item of the next row up or down that lies nearest to straight above or below. */
export function inNextRow(item, sibling) {
  const from = item.getBoundingClientRect();
  let row = null;
  let best = null;
  let leastGap = Infinity;
  for (let other = neighbour(item, sibling); other; other = neighbour(other, sibling)) {
    const box = other.getBoundingClientRect();
    if (Math.abs(box.top - from.top) < 1) continue;
    row ??= box.top;
    if (Math.abs(box.top - row) >= 1) break;
    const gap = Math.abs(middle(box) - middle(from));
    if (gap < leastGap) [best, leastGap] = [other, gap];
  }
  return best;
}

const itemsAround = (item) => [
  ...(item.closest("#hits") ?? item.parentElement).querySelectorAll(".wall > li"),
];

const MOVES = {
  ArrowLeft: (item) => neighbour(item, "previousElementSibling"),
  ArrowRight: (item) => neighbour(item, "nextElementSibling"),
  ArrowUp: (item) => inNextRow(item, "previousElementSibling"),
  ArrowDown: (item) => inNextRow(item, "nextElementSibling"),
  Home: (item) => itemsAround(item).at(0),
  End: (item) => itemsAround(item).at(-1),
};

/** Up and Down still scroll the page until a picture has the focus. */
function enter(event) {
  if (event.target !== document.body || !["ArrowLeft", "ArrowRight"].includes(event.key)) return;
  const pictures = [...document.querySelectorAll(".wall .picture")];
  pictures.find((picture) => picture.getBoundingClientRect().top >= 0)?.focus();
}

document.addEventListener("keydown", (event) => {
  if (!MOVES[event.key] || event.altKey || event.ctrlKey || event.metaKey) return;
  const item = event.target.closest?.(".wall > li");
  if (!item) return enter(event);
  const part = event.target.closest(".about") ? ".about" : ".picture";
  const next = MOVES[event.key](item)?.querySelector(part);
  const more = event.key === "ArrowDown" && document.querySelector("#more a");
  if (!(next || more)) return;
  event.preventDefault();
  (next || more).focus();
});
