// The controls beside the canvas: the tool, the brush's size and its colour.

const panel = document.querySelector("#painter");
const picker = panel.querySelector("#brush-colour");
const used = panel.querySelector("#used-colours");
const swatches = [...panel.querySelectorAll("[name=swatch]")];
const chosen = (name) => panel.querySelector(`[name=${name}]:checked`).value;
const MOST_USED_COLOURS = 6;

export const brush = {
  get tool() {
    return chosen("tool");
  },
  get size() {
    return Number(chosen("size"));
  },
  get colour() {
    return picker.value;
  },
};

/** Choose the tool whose shortcut is `key`. Returns whether there is one. */
export function chooseTool(key) {
  const tools = [...panel.querySelectorAll("[name=tool]")];
  const tool = tools.find((each) => each.ariaKeyShortcuts === key.toUpperCase());
  if (tool) tool.checked = true;
  return Boolean(tool);
}

/** Say what a cell holds, as in "blue, kept empty". */
export function nameOf({ colour, empty }) {
  const name = swatches.find(({ value }) => value === colour)?.ariaLabel ?? colour;
  return [name, empty && "kept empty"].filter(Boolean).join(", ") || "unpainted";
}

/** Offer the painting's own colours, which may be none of the swatches. */
export function showUsedColours(cells) {
  const colours = [...new Set(cells.map(({ colour }) => colour))].filter(Boolean);
  const buttons = colours.slice(0, MOST_USED_COLOURS).map((colour) => {
    const button = Object.assign(document.createElement("button"), { type: "button" });
    button.title = button.ariaLabel = `Paint with ${nameOf({ colour })}`;
    button.style.background = colour;
    button.addEventListener("click", () => chooseColour(colour));
    return button;
  });
  used.replaceChildren(...buttons);
}

function chooseColour(colour) {
  picker.value = colour;
  for (const swatch of swatches) swatch.checked = swatch.value === colour;
  // Whoever picks a colour means to paint with it.
  if (brush.tool !== "fill") chooseTool("b");
}

picker.addEventListener("input", () => chooseColour(picker.value));
for (const swatch of swatches) {
  // Not "change", which the chosen swatch does not fire when it is picked again after erasing.
  swatch.addEventListener("click", () => chooseColour(swatch.value));
  swatch.addEventListener("keydown", (event) => {
    const across = swatches.filter(({ parentElement }) => isLevel(parentElement, swatch)).length;
    const step = { ArrowUp: -across, ArrowDown: across }[event.key];
    if (!step) return;
    event.preventDefault();
    const next = swatches[swatches.indexOf(swatch) + step];
    next?.focus();
    next?.click();
  });
}

function isLevel(label, swatch) {
  return label.offsetTop === swatch.parentElement.offsetTop;
}
