// The large view over the results. It is one entry in the history, so Back closes it.

import { offerBoard } from "../boards/menus.js";
import { onSwipe } from "../pictures/swipe.js";
import { allSaved, save, showFailures } from "../saving.js";
import { request } from "../sparsesearch/requests.js";
import { rateByKeys, saveFocused } from "./fields.js";

const viewer = document.querySelector("#viewer");
const results = document.querySelector("#results");
const stage = viewer.querySelector(".viewer-stage");
const side = viewer.querySelector(".viewer-side");
const [previous, next] = viewer.querySelectorAll("[data-step]");

let current = null; // The id of the card that is shown.
let panel = null; // A promise of that picture's panel.
let waitsForMore = false;

const cards = () => [...results.querySelectorAll(".hit:not(.missing)")];
const place = () => cards().findIndex(({ id }) => id === current);
const moreLink = () => results.querySelector("#more a");
const create = (tag, properties) => Object.assign(document.createElement(tag), properties);

function open(card) {
  history.pushState({ viewing: card.id }, "");
  show(card);
}

function show(card) {
  saveFocused();
  current = card.id;
  history.replaceState({ viewing: card.id }, "");
  // The thumbnail is there at once, and stands in until the preview has loaded.
  const { src, alt } = card.querySelector(".picture img");
  stage.replaceChildren(create("img", { src, alt, draggable: false }));
  drawBar();
  side.inert = true;
  panel = loadPanel(card);
  if (!viewer.open) viewer.showModal();
  if (!document.activeElement.matches("[data-step]")) viewer.focus();
}

function drawBar() {
  const [at, count] = [place(), cards().length];
  viewer.querySelector(".position").textContent = `${at + 1} of ${count}${moreLink() ? "+" : ""}`;
  previous.ariaDisabled = String(at <= 0);
  next.ariaDisabled = String(at === count - 1 && !moreLink());
}

async function loadPanel(card) {
  let content;
  try {
    await allSaved();
    const answer = await request(viewer.dataset.url.replace(/0(?=\/view\/$)/, card.id.slice(1)));
    content = document.adoptNode(answer.querySelector(".panel"));
    for (const link of content.querySelectorAll("[data-link]")) {
      link.href = card.querySelector(`a.${link.dataset.link}`).href;
    }
  } catch (error) {
    const message =
      error.status === 404 ? "That picture is no longer in the library." : error.message;
    content = create("p", { className: "notice error", textContent: message });
  }
  if (card.id === current) {
    side.replaceChildren(content);
    side.inert = false;
    showFailures();
    if (content.dataset.preview) showPreview(content.dataset.preview);
  }
  return content;
}

function showPreview(src) {
  const thumbnail = stage.firstElementChild;
  const preview = create("img", { src, alt: thumbnail.alt, draggable: false });
  // If the original is out of reach, the thumbnail stays.
  preview.decode().then(
    () => thumbnail.replaceWith(preview),
    () => {},
  );
}

function step(by) {
  const card = cards()[place() + by];
  waitsForMore = !card && by > 0 && Boolean(moreLink());
  if (card) show(card);
  else if (waitsForMore) moreLink().click();
}

function followHistory() {
  const card = cards().find(({ id }) => id === history.state?.viewing);
  if (card) return show(card);
  saveFocused();
  viewer.close();
}

function addButtons() {
  for (const card of cards().filter((card) => !card.querySelector(".view"))) {
    const label = `View ${card.querySelector(".about b")?.textContent ?? "this picture"}`;
    // Out of the tab order: V on the picture does the same.
    card.append(
      create("button", {
        type: "button",
        className: "view",
        title: "View (V)",
        ariaLabel: label,
        tabIndex: -1,
      }),
    );
  }
}

// While browsing, a click on the picture opens it too. In results, that searches by it.
results.addEventListener("click", (event) => {
  const { target, altKey, ctrlKey, metaKey, shiftKey } = event;
  const isPlain = !(altKey || ctrlKey || metaKey || shiftKey);
  if (target.matches(".view") || (isPlain && target.closest(".opens-view .picture"))) {
    event.preventDefault();
    open(target.closest(".hit"));
  }
});

document.addEventListener("keydown", (event) => {
  if (event.altKey || event.ctrlKey || event.metaKey) return;
  if (event.target.closest("input:not([type=checkbox]), textarea, select")) return;
  const by = { ArrowLeft: -1, ArrowRight: 1 }[event.key];
  if (viewer.open && by) {
    event.preventDefault();
    step(by);
  } else if (event.key.toLowerCase() === "v" && !document.querySelector("dialog[open]")) {
    const card =
      results.querySelector(".hit:has(:focus-visible)") ?? results.querySelector(".hit:hover");
    const seen = card ?? cards().find((each) => each.getBoundingClientRect().top >= 0);
    if (cards().includes(seen)) open(seen);
  }
});

previous.addEventListener("click", () => step(-1));
next.addEventListener("click", () => step(1));
onSwipe(stage, step);
viewer.querySelector("[data-close]").addEventListener("click", () => viewer.close());
viewer.addEventListener("close", () => {
  if (viewer.open) return; // It was opened again before this event came.
  current = panel = null;
  waitsForMore = false;
  side.replaceChildren();
  if (history.state?.viewing) history.back();
});

// Escape closes an open menu of boards first.
addEventListener(
  "keydown",
  (event) => {
    if (event.key === "Escape" && side.querySelector(".board-picker[open]")) event.preventDefault();
  },
  true,
);

side.addEventListener("submit", async (event) => {
  event.preventDefault();
  const form = event.target;
  form.closest("details").open = false;
  addToBoard(form, new FormData(form, event.submitter), side.querySelector("h1").textContent);
});

function addToBoard(form, fields, pictureName) {
  const status = form.closest(".panel").querySelector(".on-board");
  async function send() {
    status.replaceChildren();
    const { message, id, name, url } = await request(form.action, { fields });
    offerBoard(id, name);
    form.reset();
    status.replaceChildren(`${message} `, create("a", { href: url, textContent: name }));
  }
  save({
    key: `add ${fields.get("ids")} ${fields.get("board")}`,
    subject: `Adding “${pictureName}” to a board`,
    send,
    retry: () => addToBoard(form, fields, pictureName),
  });
}

new MutationObserver(() => {
  addButtons();
  if (!viewer.open) return;
  drawBar();
  if (waitsForMore && cards()[place() + 1]) step(1);
}).observe(results, { childList: true, subtree: true });

rateByKeys(() => panel);
addEventListener("popstate", followHistory);
addButtons();
followHistory();
