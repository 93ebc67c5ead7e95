// Drag a rectangle on the query picture, or move it with the keyboard, to search by that part.

import { search } from "./live.js";

const frame = document.querySelector("#frame");
const marks = frame.querySelector("svg");
const whole = document.querySelector("#whole");
const fields = [...document.querySelectorAll("#region input")];
const WHOLE = [0, 0, 100, 100];
const SMALLEST = 2;
const STEP = 5;
const ARROWS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] };

// Boxes are [left, top, width, height] in per cent of the picture.
const readFields = () => fields.map((field) => Number(field.value));
const isWhole = ([, , width, height]) => width === 100 && height === 100;
const clamp = (value, low, high) => Math.min(Math.max(value, low), high);
let box = readFields();

function fit([left, top, width, height]) {
  width = clamp(width, SMALLEST, 100);
  height = clamp(height, SMALLEST, 100);
  return [clamp(left, 0, 100 - width), clamp(top, 0, 100 - height), width, height].map(Math.round);
}

function draw([left, top, width, height]) {
  const outline = `M${left} ${top}h${width}v${height}h${-width}z`;
  marks.querySelector(".shade").setAttribute("d", `M0 0H100V100H0z${outline}`);
  marks.querySelector(".edge").setAttribute("d", outline);
  marks.toggleAttribute("hidden", isWhole([left, top, width, height]));
}

function choose(next) {
  box = fit(next.map(Math.round));
  draw(box);
  for (const [index, field] of fields.entries()) field.value = box[index];
  whole.hidden = isWhole(box);
  search({ region: isWhole(box) ? "" : box.map((percent) => percent / 100).join() });
}

function point({ clientX, clientY }) {
  const { left, top, width, height } = frame.getBoundingClientRect();
  return [(clientX - left) / width, (clientY - top) / height].map((at) => clamp(at * 100, 0, 100));
}

frame.addEventListener("pointerdown", (down) => {
  if (down.button || !down.isPrimary) return;
  const [x0, y0] = point(down);
  const [left, top, width, height] = box;
  const moving = !isWhole(box) && x0 > left && x0 < left + width && y0 > top && y0 < top + height;
  let dragged = null;
  frame.setPointerCapture(down.pointerId);
  frame.onpointermove = (move) => {
    // A click or a tap wobbles by a few pixels.
    if (!dragged && Math.hypot(move.clientX - down.clientX, move.clientY - down.clientY) < 5)
      return;
    const [x, y] = point(move);
    dragged = moving
      ? fit([left + x - x0, top + y - y0, width, height])
      : [Math.min(x, x0), Math.min(y, y0), Math.abs(x - x0), Math.abs(y - y0)];
    draw(dragged);
  };
  frame.onpointerup = frame.onpointercancel = ({ type }) => {
    frame.onpointermove = frame.onpointerup = frame.onpointercancel = null;
    if (dragged && type === "pointerup") choose(dragged);
    else draw(box);
  };
});

frame.addEventListener("keydown", (event) => {
  if (event.key === "Escape") return choose(WHOLE);
  if (!ARROWS[event.key] || event.altKey || event.metaKey) return;
  event.preventDefault();
  if (isWhole(box)) return choose([25, 25, 50, 50]);
  const [dx, dy] = ARROWS[event.key].map((direction) => direction * STEP);
  const change = event.shiftKey ? [0, 0, dx, dy] : [dx, dy, 0, 0];
  choose(box.map((value, index) => value + change[index]));
});

for (const field of fields) {
  field.addEventListener("change", () => {
    const [left, top, width, height] = readFields();
    choose([left, top, Math.min(width, 100 - left), Math.min(height, 100 - top)]);
  });
}

whole.addEventListener("click", (event) => {
  event.preventDefault();
  choose(WHOLE);
  frame.focus();
});

frame.tabIndex = 0;
