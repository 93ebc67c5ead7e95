// On the home page, pasting several hex codes opens the palette page with them.

import { hexCodesIn } from "./shares.js";

const { paletteUrl } = document.querySelector("[data-palette-url]").dataset;

addEventListener("paste", (event) => {
  const text = event.clipboardData.getData("text/plain");
  // Without a "#", six digits in the word box are more likely to be part of a file's name.
  const colours = event.target.closest?.("input") && !text.includes("#") ? [] : hexCodesIn(text);
  if (colours.length < 2 || event.defaultPrevented) return;
  event.preventDefault();
  location.assign(`${paletteUrl}?${new URLSearchParams({ colors: colours.slice(0, 5).join() })}`);
});
