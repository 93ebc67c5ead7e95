// The arithmetic of a palette: a list of { colour, share }, in whole per cent that add up to 100.

export const ANYTHING = "any";

export const sumOf = (parts) => parts.reduce((sum, part) => sum + part.share, 0);

/** Scale `parts` to add up to `total`, leaving none at zero. */
export function scale(parts, total = 100) {
  const sum = sumOf(parts);
  for (const part of parts) part.share = Math.max(1, Math.round((part.share * total) / sum));
  let excess = sumOf(parts) - total;
  while (excess && parts.length) {
    parts.reduce((a, b) => (b.share > a.share ? b : a)).share -= Math.sign(excess);
    excess -= Math.sign(excess);
  }
}

/**
 * Give a part that was just added an even share of what the typed shares leave. If they leave
 * nothing, they shrink too and no longer count as typed. Returns whether they had to.
 */
export function makeRoom(parts, part) {
  const typed = parts.filter((each) => each.typed);
  const isFull = 100 - sumOf(typed) < parts.length - typed.length;
  if (isFull) for (const each of typed) each.typed = false;
  const others = parts.filter((other) => other !== part && !other.typed);
  const room = 100 - sumOf(parts.filter((each) => each.typed));
  part.share = Math.round(room / (others.length + 1));
  scale(others, room - part.share);
  return isFull;
}

/** Hand a removed part's share to the parts that were not typed. Returns it if there are none. */
export function closeGap(parts) {
  const untyped = parts.filter((part) => !part.typed);
  scale(untyped, 100 - sumOf(parts) + sumOf(untyped));
  return 100 - sumOf(parts);
}

/**
 * Give one part the share that was typed for it. The difference goes to or comes from "Anything
 * else", then the parts whose share was not typed. Typed shares shrink only if nothing else can,
 * and never grow. "Anything else" may be left at zero. Returns the share that no part could take.
 */
export function typeShare(parts, part, share) {
  const others = parts.filter((other) => other !== part);
  const open = others.find((other) => other.colour === ANYTHING);
  const colours = others.filter((other) => other !== open);
  const spare = () => 100 - sumOf(parts);
  const adjust = (group) => scale(group, Math.max(group.length, sumOf(group) + spare()));
  part.share = Math.min(Math.max(Math.round(share), 1), 100 - colours.length);
  part.typed = true;
  if (open) open.share = Math.max(0, open.share + spare());
  adjust(colours.filter((other) => !other.typed));
  if (spare() < 0) adjust(colours.filter((other) => other.typed));
  return spare();
}

/** Move the border after `parts[index]` to `position` per cent along the bar. */
export function moveBorder(parts, index, position) {
  const start = sumOf(parts.slice(0, index));
  const pair = parts[index].share + parts[index + 1].share;
  parts[index].share = Math.min(Math.max(Math.round(position) - start, 1), pair - 1);
  parts[index + 1].share = pair - parts[index].share;
  parts[index].typed = parts[index + 1].typed = false;
}

const pen = document.createElement("canvas").getContext("2d", { willReadFrequently: true });

/** The hex code of anything CSS calls a colour, or null. */
export function toHex(text) {
  const colour = text.trim().replace(/^(?=([\da-f]{3}){1,2}$)/i, "#");
  // The pen ignores what is no colour, and so keeps this see-through one.
  pen.fillStyle = "transparent";
  pen.fillStyle = colour;
  pen.clearRect(0, 0, 1, 1);
  pen.fillRect(0, 0, 1, 1);
  const [red, green, blue, alpha] = pen.getImageData(0, 0, 1, 1).data;
  if (!alpha) return null;
  return `#${[red, green, blue].map((value) => value.toString(16).padStart(2, "0")).join("")}`;
}

// imagesearch/palette/parse.py has the same pattern.
const PASTED_HEX = /#(?:[\da-f]{8}|[\da-f]{6}|[\da-f]{3,4})\b|\b[\da-f]{6}\b/gi;

/** The distinct colours of the hex codes in a pasted list, style sheet or address. */
export function hexCodesIn(text) {
  return [...new Set((text.match(PASTED_HEX) ?? []).map(toHex).filter(Boolean))];
}

export function isLight(hex) {
  const [red, green, blue] = hex.match(/\w\w/g).map((pair) => parseInt(pair, 16));
  return 0.299 * red + 0.587 * green + 0.114 * blue > 140;
}
