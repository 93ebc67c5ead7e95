// Draws a painting's cells as SVG, with rounded corners so that strokes look like paint.
// The elements and their classes are those of templates/imagesearch/paint/_painting.html.

import { clamp, rectangles, SIDE } from "./cells.js";

const CORNERS = [
  [-1, -1],
  [1, -1],
  [1, 1],
  [-1, 1],
];

export function draw(group, cells) {
  const empty = cells.map((cell) => cell.empty);
  const colours = [...outlines(cells.map((cell) => cell.colour))].filter(([colour]) => colour);
  const lines = rectangles(empty).flatMap(({ x, y, width, height }) =>
    Array.from({ length: height }, (_, row) => `M${x + 0.3} ${y + row + 0.5}h${width - 0.6}`),
  );
  group.replaceChildren(
    path({ class: "blank", d: outlines(empty).get(true) ?? "" }),
    ...colours.map(([colour, d]) => path({ class: "paint", fill: colour, stroke: colour, d })),
    path({ class: "line-edges", d: lines.join("") }),
    path({ class: "lines", d: lines.join("") }),
  );
}

/** For each value, path data that covers its cells. A corner that juts into another is rounded. */
function outlines(values) {
  const paths = new Map();
  const add = (value, data) => paths.set(value, (paths.get(value) ?? "") + data);
  const valueAt = (x, y) => values[clamp(y, 0, SIDE - 1) * SIDE + clamp(x, 0, SIDE - 1)];
  values.forEach((value, at) => {
    const [x, y] = [at % SIDE, Math.floor(at / SIDE)];
    for (const [dx, dy] of CORNERS) {
      const around = valueAt(x + dx, y + dy);
      const juts = [valueAt(x + dx, y), valueAt(x, y + dy)].every((each) => each === around);
      const [across, down] = [dx / 2, dy / 2];
      const start = `M${x + 0.5 + across} ${y + 0.5}`;
      const curve = `${start}q0 ${down} ${-across} ${down}`;
      if (juts && around !== value) {
        add(value, `${curve}v${-down}z`);
        add(around, `${curve}h${across}z`);
      } else add(value, `${start}v${down}h${-across}v${-down}z`);
    }
  });
  return paths;
}

function path(attributes) {
  const element = document.createElementNS("http://www.w3.org/2000/svg", "path");
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  return element;
}
