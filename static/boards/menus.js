// The menus of boards. An open one closes on Escape, or on a click anywhere else.

const openMenus = () => [...document.querySelectorAll(".board-picker[open]")];

document.addEventListener("click", ({ target }) => {
  for (const menu of openMenus()) if (!menu.contains(target)) menu.open = false;
});

// In the capture phase, so that the key does not also clear the selection.
document.addEventListener(
  "keydown",
  (event) => {
    const [menu] = openMenus();
    if (event.key !== "Escape" || !menu) return;
    event.stopPropagation();
    menu.open = false;
    menu.querySelector("summary").focus();
  },
  true,
);

/** Put a board that was just made or used first in every menu on the page. */
export function offerBoard(id, name) {
  for (const choices of document.querySelectorAll(".board-choices")) {
    choices.querySelector(`button[value="${id}"]`)?.remove();
    const button = document.createElement("button");
    choices.prepend(Object.assign(button, { name: "board", value: id, textContent: name }));
  }
}

// During a search by palette, "Add to board" offers to keep that palette on the board.

const searchedPalette = () => new URLSearchParams(location.search).get("colors");

document.addEventListener(
  "toggle",
  ({ target }) => {
    const offer = target.querySelector(".keep-palette");
    if (!offer || !target.open) return;
    offer.hidden = !searchedPalette();
    offer.querySelector("input").checked = false;
  },
  true,
);

document.addEventListener("formdata", ({ target, formData }) => {
  const isWanted = target.closest(".board-picker")?.querySelector(".keep-palette :checked");
  if (isWanted) formData.set("palette", searchedPalette());
});
