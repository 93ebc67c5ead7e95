// Turns the plain palette form into a live editor.

import { buildBar, nameOf, paintBar } from "./bar.js";
import { search } from "./live.js";
import { ANYTHING, closeGap, hexCodesIn, makeRoom, scale, toHex, typeShare } from "./shares.js";

const editor = document.querySelector("#editor");
const list = editor.querySelector("#parts");
const typed = editor.querySelector("#new-colour");
const picker = editor.querySelector("#new-picker");
const problem = editor.querySelector("#colour-problem");
const swatches = [...editor.querySelectorAll(".swatches button")];
const rowTemplate = editor.querySelector("template").content.firstElementChild;
const MOST = Number(editor.dataset.most);
const EVERYDAY = JSON.parse(editor.querySelector("#everyday-colours").textContent);

const TYPED_KEY = "typed shares";

const parts = [...list.children].map((row) => ({
  colour: row.querySelector("[name=color]").value,
  share: Number(row.querySelector("[name=share]").value),
}));
const find = (colour) => parts.find((part) => part.colour === colour);

const entryOf = ({ colour, share }) => `${colour}:${share}`;
let remark = ""; // What to say once the change that is under way has been made.

// The URL does not say which shares were typed, and the page's links load it afresh.
function rememberTyped() {
  try {
    const marks = parts.map((part) => Boolean(part.typed));
    sessionStorage.setItem(TYPED_KEY, JSON.stringify({ [parts.map(entryOf).join()]: marks }));
  } catch {
    // The browser forbids storage.
  }
}

function recallTyped() {
  try {
    const marks = JSON.parse(sessionStorage.getItem(TYPED_KEY))?.[parts.map(entryOf).join()] ?? [];
    for (const [index, typed] of marks.entries()) parts[index].typed = typed;
  } catch {
    // The browser forbids storage.
  }
}

function complain(message) {
  problem.textContent = message;
  problem.hidden = !message;
}

function read(field) {
  const name = field.value.toLowerCase().replace(/[\s_-]/g, "");
  const colour =
    toHex(field.value) ?? toHex(name) ?? (Object.hasOwn(EVERYDAY, name) && EVERYDAY[name]);
  if (!colour)
    complain(`“${field.value}” is not a colour. Try #e8743b, rgb(232 116 59) or dark red.`);
  return colour;
}

function paint() {
  paintBar(parts);
  parts.forEach((part, index) => {
    const [well, code, share] = list.children[index].querySelectorAll("input");
    const open = part.colour === ANYTHING;
    well.disabled = code.readOnly = open;
    well.parentElement.classList.toggle("anything", open);
    if (!open) well.value = part.colour;
    code.value = nameOf(part);
    share.value = part.share;
    share.ariaLabel = `Per cent of ${nameOf(part)}`;
    list.children[index].querySelector("button").ariaLabel = `Remove ${nameOf(part)}`;
  });
  for (const button of editor.querySelectorAll("button[name=add]")) {
    button.ariaPressed = Boolean(find(button.value));
  }
}

function changed(options) {
  complain(remark);
  remark = "";
  paint();
  rememberTyped();
  const anyColour = parts.some((part) => part.colour !== ANYTHING);
  const colors = anyColour ? parts.map(entryOf).join() : "";
  search({ colors }, options);
}

function createRow(part) {
  const row = rowTemplate.cloneNode(true);
  const [well, code, share] = row.querySelectorAll("input");
  const recolour = (colour, options) => {
    if (!colour) return;
    part.colour = colour;
    changed(options);
  };
  well.addEventListener("input", () => recolour(well.value, { passing: true }));
  well.addEventListener("change", () => recolour(well.value));
  code.addEventListener("change", () => recolour(read(code)));
  share.addEventListener("change", () => {
    const left = typeShare(parts, part, share.valueAsNumber || part.share);
    const open = find(ANYTHING);
    if (open?.share === 0) remove(open);
    else leaveOpen(left);
    changed();
  });
  // Typing the share that a row already has fires no change, but it counts as typed.
  share.addEventListener("input", () => (part.typed = true));
  row.querySelector("button").addEventListener("click", () => {
    remove(part);
    changed();
    typed.focus({ preventScroll: true });
  });
  return row;
}

function insert(part, index) {
  parts.splice(index, 0, part);
  list.insertBefore(createRow(part), list.children[index] ?? null);
  buildBar(parts, changed);
}

/** What typed shares leave, as in "30% of this one colour", may be anything. */
function leaveOpen(share) {
  const open = find(ANYTHING);
  if (open) open.share += share;
  else if (share) insert({ colour: ANYTHING, share }, parts.length);
}

function add(colour) {
  const colours = parts.filter((part) => part.colour !== ANYTHING);
  if (colour !== ANYTHING && colours.length >= MOST) {
    complain(`A palette holds up to ${MOST} colours. Remove one first.`);
    return false;
  }
  const part = { colour, share: 1 };
  insert(part, colour === ANYTHING ? parts.length : colours.length);
  if (makeRoom(parts, part)) remark = "The typed shares left no room, so they were scaled down.";
  return true;
}

function remove(part) {
  list.children[parts.indexOf(part)].remove();
  parts.splice(parts.indexOf(part), 1);
  const left = closeGap(parts);
  // Without "Anything else", the colours have to fill the picture.
  if (part.colour === ANYTHING) scale(parts);
  else if (parts.length) leaveOpen(left);
  buildBar(parts, changed);
}

/** Replace the palette if `text` holds several hex codes. Returns whether it did. */
function fill(text) {
  const colours = hexCodesIn(text);
  if (colours.length < 2) return false;
  const kept = colours.slice(0, MOST).map((colour) => ({ colour, share: 1 }));
  parts.splice(0, parts.length, ...kept);
  scale(parts);
  list.replaceChildren(...parts.map(createRow));
  buildBar(parts, changed);
  typed.value = "";
  changed();
  if (colours.length > MOST) {
    complain(
      `A palette holds up to ${MOST} colours, so the first ${MOST} of ${colours.length} were taken.`,
    );
  }
  return true;
}

document.addEventListener("paste", (event) => {
  const inOtherField = event.target.closest?.("input, textarea") && !editor.contains(event.target);
  if (!inOtherField && fill(event.clipboardData.getData("text/plain"))) event.preventDefault();
});

function addTyped() {
  if (fill(typed.value)) return;
  const colour = typed.value.trim() && read(typed);
  if (!colour || !(find(colour) || add(colour))) return;
  typed.value = "";
  changed();
}

// Enter and the buttons would otherwise submit the plain form.
editor.addEventListener("keydown", (event) => {
  if (event.key !== "Enter" || !event.target.matches("input:not([type=color])")) return;
  event.preventDefault();
  if (event.target === typed) addTyped();
  else event.target.dispatchEvent(new Event("change"));
});

editor.addEventListener("click", (event) => {
  const button = event.target.closest("button");
  if (!button) return;
  event.preventDefault();
  if (button.id === "add-typed") addTyped();
  if (button.name !== "add") return;
  const chosen = find(button.value);
  if (chosen) remove(chosen);
  if (chosen || add(button.value)) changed();
});

// Some pickers report every pause as a change, so one opening edits one colour.
let picked = null;
picker.addEventListener("click", () => (picked = null));
picker.addEventListener("change", () => {
  if (parts.includes(picked)) picked.colour = picker.value;
  else if (add(picker.value)) picked = find(picker.value);
  else return;
  changed();
});

// The swatches are one tab stop, crossed with the arrow keys.
swatches.forEach((swatch, index) => {
  swatch.tabIndex = index ? -1 : 0;
  swatch.addEventListener("keydown", (event) => {
    const across = swatches.filter(({ offsetTop }) => offsetTop === swatch.offsetTop).length;
    const step = { ArrowLeft: -1, ArrowRight: 1, ArrowUp: -across, ArrowDown: across }[event.key];
    const next = swatches[index + step];
    if (!next) return;
    event.preventDefault();
    [swatch.tabIndex, next.tabIndex] = [-1, 0];
    next.focus();
  });
});

scale(parts);
recallTyped();
list.replaceChildren(...parts.map(createRow));
buildBar(parts, changed);
paint();
