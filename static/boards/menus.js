// An open menu closes on Escape, or on a click anywhere else.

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
