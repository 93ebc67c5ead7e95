// A painting as a list of cells, row by row, and its spelling in the `layout` parameter.
// A cell has a `colour`, which is "" where anything may be, and says whether it is kept `empty`.

export const SIDE = 8;
export const UNPAINTED = Object.freeze({ colour: "", empty: false });
const EMPTY = "empty";

export const clamp = (value, least, most) => Math.max(least, Math.min(most, value));

/** The positions in the list of a rectangle's cells. */
export function positionsIn({ x, y, width, height }) {
  return Array.from(
    { length: width * height },
    (_, n) => (y + Math.floor(n / width)) * SIDE + x + (n % width),
  );
}

/** Read a layout as the server writes it. Areas are rounded to whole cells. */
export function parse(layout) {
  const cells = Array(SIDE * SIDE).fill(UNPAINTED);
  for (const area of layout.split(";").filter(Boolean)) {
    const [paint, box] = area.split("@");
    const [left, top, across, down] = box.split(",").map((share) => share * SIDE);
    const [x, y] = [left, top].map((edge) => Math.min(Math.round(edge), SIDE - 1));
    const width = clamp(Math.round(left + across) - x, 1, SIDE - x);
    const height = clamp(Math.round(top + down) - y, 1, SIDE - y);
    const change = paint === EMPTY ? { empty: true } : { colour: paint };
    for (const at of positionsIn({ x, y, width, height })) cells[at] = { ...cells[at], ...change };
  }
  return cells;
}

/** Write a layout. It has at most 64 colour areas and 32 empty ones, so it is within the limit. */
export function format(cells) {
  const colours = rectangles(cells.map(({ colour }) => colour));
  const empties = rectangles(cells.map(({ empty }) => empty && EMPTY));
  return [...colours, ...empties]
    .map(({ value, x, y, width, height }) => {
      return `${value}@${[x, y, width, height].map((count) => count / SIDE)}`;
    })
    .join(";");
}

/** Cover the truthy values with rectangles: runs along a row, joined to equal runs below them. */
export function rectangles(values) {
  const found = [];
  for (let y = 0; y < SIDE; y++) {
    for (let x = 0, width = 1; x < SIDE; x += width, width = 1) {
      const value = values[y * SIDE + x];
      while (x + width < SIDE && values[y * SIDE + x + width] === value) width++;
      const above = found.find(
        (r) => r.value === value && r.x === x && r.width === width && r.y + r.height === y,
      );
      if (above) above.height++;
      else if (value) found.push({ value, x, y, width, height: 1 });
    }
  }
  return found;
}

/** The positions of the cells that are joined to the one at `start` and look the same. */
export function region(cells, start) {
  const { colour, empty } = cells[start];
  const found = new Set([start]);
  for (const at of found) {
    const x = at % SIDE;
    for (const next of [at - SIDE, at + SIDE, x > 0 ? at - 1 : at, x < SIDE - 1 ? at + 1 : at]) {
      if (cells[next]?.colour === colour && cells[next].empty === empty) found.add(next);
    }
  }
  return [...found];
}
