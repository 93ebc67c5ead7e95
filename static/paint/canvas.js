// The canvas: paint by mouse, touch or keyboard, and the results follow.

import { search } from "../pictures/live.js";
import { clamp, format, parse, positionsIn, region, SIDE, UNPAINTED } from "./cells.js";
import { draw } from "./drawing.js";
import { brush, chooseTool, nameOf, showUsedColours } from "./tools.js";

const panel = document.querySelector("#painter");
const canvas = panel.querySelector("#canvas");
const cursor = canvas.querySelector(".cursor");
const announcer = panel.querySelector("#canvas-status");
const [undoButton, redoButton, clearButton] = ["undo", "redo", "clear"].map((name) =>
  panel.querySelector(`#${name}`),
);
const ARROWS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] };

let cells = parse(canvas.dataset.layout);
// The painting after the last finished stroke, and those that Undo and Redo lead to.
let finished = cells;
const undoable = [];
const redoable = [];
// The middle of the brush, in cells from the top left.
let point = { x: 0.5, y: 0.5 };
// The stroke that a pointer is making: its `pointerId` and its `tool`.
let stroke = null;

/** The cells under the brush. */
function footprint(tool = brush.tool) {
  const size = tool === "fill" ? 1 : brush.size;
  const [x, y] = [point.x, point.y].map((at) => clamp(Math.round(at - size / 2), 0, SIDE - size));
  return { x, y, width: size, height: size };
}

function showCursor() {
  for (const [name, value] of Object.entries(footprint())) cursor.setAttribute(name, value);
  cursor.setAttribute("fill", brush.colour);
  canvas.dataset.tool = brush.tool;
}

function show() {
  const isBlank = !format(cells);
  draw(canvas.querySelector("g"), cells);
  canvas.classList.toggle("untouched", isBlank);
  // Not `disabled`, which would take the keyboard's focus away from the button.
  undoButton.ariaDisabled = !undoable.length;
  redoButton.ariaDisabled = !redoable.length;
  clearButton.ariaDisabled = isBlank;
}

function dab(tool = brush.tool) {
  const under = positionsIn(footprint(tool));
  const change = { empty: { empty: true }, erase: UNPAINTED }[tool] ?? { colour: brush.colour };
  const touched = tool === "fill" ? region(cells, under[0]) : under;
  const next = cells.map((cell, at) => (touched.includes(at) ? { ...cell, ...change } : cell));
  if (format(next) === format(cells)) return;
  cells = next;
  show();
  search({ layout: format(cells) }, { passing: true });
}

/** Search for the painting as it stands, and remember the one before it in `history`. */
function finish(history = undoable) {
  if (format(cells) === format(finished)) return;
  history.push(finished);
  finished = cells;
  show();
  showUsedColours(cells);
  search({ layout: format(cells) });
}

function finishStroke() {
  if (format(cells) !== format(finished)) redoable.length = 0;
  finish();
}

function replaceWith(layout) {
  cells = parse(layout);
  finishStroke();
}

function travel(from, to) {
  finishStroke();
  cells = from.pop() ?? cells;
  finish(to);
}

const undo = () => travel(undoable, redoable);
const redo = () => travel(redoable, undoable);

function pointOf({ clientX, clientY }) {
  const { left, top, width, height } = canvas.getBoundingClientRect();
  return { x: ((clientX - left) / width) * SIDE, y: ((clientY - top) / height) * SIDE };
}

canvas.addEventListener("pointerdown", (event) => {
  if (stroke || event.button === 1) return;
  // The right button erases, as does the back of a pen.
  stroke = { pointerId: event.pointerId, tool: event.button ? "erase" : brush.tool };
  canvas.setPointerCapture(event.pointerId);
  point = pointOf(event);
  showCursor();
  dab(stroke.tool);
});

canvas.addEventListener("pointermove", (event) => {
  if (stroke && event.pointerId !== stroke.pointerId) return;
  const [from, to] = [point, pointOf(event)];
  // A quick stroke reports few points, so the line between them is painted too.
  const steps = Math.ceil(2 * Math.hypot(to.x - from.x, to.y - from.y));
  for (let step = 1; step <= steps; step++) {
    const along = (axis) => from[axis] + ((to[axis] - from[axis]) * step) / steps;
    point = { x: along("x"), y: along("y") };
    if (stroke && stroke.tool !== "fill") dab(stroke.tool);
  }
  showCursor();
});

for (const type of ["pointerup", "pointercancel"]) {
  canvas.addEventListener(type, ({ pointerId }) => {
    if (pointerId !== stroke?.pointerId) return;
    stroke = null;
    finishStroke();
  });
}
canvas.addEventListener("contextmenu", (event) => event.preventDefault());
// Chromium would take a quick stroke for a fling, and swallow the tap that follows it.
canvas.addEventListener("touchmove", (event) => event.preventDefault(), { passive: false });

canvas.addEventListener("keydown", (event) => {
  if (event.ctrlKey || event.metaKey || event.altKey) return;
  if (event.key in ARROWS) {
    const { x, y, width } = footprint();
    const [dx, dy] = ARROWS[event.key];
    const isDrawing = event.shiftKey && brush.tool !== "fill";
    if (isDrawing) dab();
    point = { x: x + dx + width / 2, y: y + dy + width / 2 };
    if (isDrawing) dab();
  } else if (event.key === " " || event.key === "Enter") dab();
  else if (event.key === "Delete" || event.key === "Backspace") dab("erase");
  else if (!chooseTool(event.key)) return;
  event.preventDefault();
  event.stopPropagation();
  showCursor();
  const { x, y } = footprint();
  announcer.textContent = `Row ${y + 1}, column ${x + 1}: ${nameOf(cells[y * SIDE + x])}`;
});

// All that is painted while Shift is held is one stroke.
canvas.addEventListener("keyup", (event) => event.shiftKey || stroke || finishStroke());
canvas.addEventListener("blur", finishStroke);

document.addEventListener("keydown", (event) => {
  const isTyping = event.target.matches("input:not([type=radio], [type=color]), textarea");
  const key = event.key?.toLowerCase();
  if (!(event.ctrlKey || event.metaKey) || isTyping || !["z", "y"].includes(key)) return;
  if (document.querySelector("dialog[open]")) return;
  event.preventDefault();
  if (event.shiftKey || key === "y") redo();
  else undo();
});

document.addEventListener("click", (event) => {
  const starter = event.target.closest("a[data-layout]");
  if (!starter || event.ctrlKey || event.metaKey || event.shiftKey) return;
  event.preventDefault();
  replaceWith(starter.dataset.layout);
});

undoButton.addEventListener("click", undo);
redoButton.addEventListener("click", redo);
clearButton.addEventListener("click", () => replaceWith(""));
panel.addEventListener("input", showCursor);

canvas.tabIndex = 0;
show();
showUsedColours(cells);
showCursor();
