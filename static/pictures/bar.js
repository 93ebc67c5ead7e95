// The palette as one bar, with borders that are dragged or moved by the arrow keys.

import { ANYTHING, isLight, moveBorder, sumOf } from "./shares.js";

const bar = document.querySelector("#bar");
const STEPS = { ArrowLeft: -5, ArrowDown: -5, ArrowRight: 5, ArrowUp: 5, Home: -100, End: 100 };

export const nameOf = ({ colour }) => (colour === ANYTHING ? "Anything else" : colour);

function create(className, properties) {
  return Object.assign(document.createElement("div"), { className }, properties);
}

function createBorder(parts, index, changed) {
  const border = create("border", { tabIndex: 0 });
  border.setAttribute("role", "slider");
  border.addEventListener("pointerdown", (down) => {
    if (down.button) return;
    border.setPointerCapture(down.pointerId);
    border.onpointermove = ({ clientX }) => {
      const { left, width } = bar.getBoundingClientRect();
      moveBorder(parts, index, ((clientX - left) / width) * 100);
      changed({ passing: true });
    };
  });
  border.addEventListener("lostpointercapture", () => {
    border.onpointermove = null;
    changed();
  });
  border.addEventListener("keydown", (event) => {
    if (!STEPS[event.key] || event.altKey || event.metaKey) return;
    event.preventDefault();
    const step = event.shiftKey ? Math.sign(STEPS[event.key]) : STEPS[event.key];
    const position = sumOf(parts.slice(0, index + 1));
    moveBorder(parts, index, position + step);
    changed({ passing: true });
  });
  border.addEventListener("keyup", (event) => STEPS[event.key] && changed());
  return border;
}

/** Make one band a part. Needed only when parts come or go, since it drops the focus. */
export function buildBar(parts, changed) {
  const bands = parts.map(() => create("band"));
  const borders = parts.slice(1).map((_, index) => createBorder(parts, index, changed));
  bar.replaceChildren(...bands, ...borders);
}

export function paintBar(parts) {
  const borders = bar.querySelectorAll(".border");
  let position = 0;
  bar.querySelectorAll(".band").forEach((band, index) => {
    const part = parts[index];
    const open = part.colour === ANYTHING;
    position += part.share;
    band.className = `band ${open ? "anything" : isLight(part.colour) ? "light" : "dark"}`;
    band.style.backgroundColor = open ? "" : part.colour;
    band.style.width = `${part.share}%`;
    band.replaceChildren(
      create("percent", { textContent: `${part.share}%` }),
      create("name", { textContent: nameOf(part) }),
    );
    const border = borders[index];
    if (!border) return;
    border.style.left = `${position}%`;
    border.ariaLabel = `Share of ${nameOf(part)}`;
    border.ariaValueNow = part.share;
    border.ariaValueText = `${part.share}%, ${nameOf(parts[index + 1])} ${parts[index + 1].share}%`;
  });
}
