// A server that is busy making previews sends thumbnails instead. Those pictures are asked for
// again, one at a time, so that the first visitor also sees them sharp.

import { sleep } from "../sparsesearch/requests.js";

const TRIES = 3;
const PAUSE_MS = 1000;
let queue = Promise.resolve();

const isThumbnail = ({ naturalWidth, naturalHeight, dataset }) =>
  Math.max(naturalWidth, naturalHeight) <= Number(dataset.thumbnailSide);

async function sharpen(picture) {
  for (let attempt = 1; attempt <= TRIES; attempt++) {
    const fresh = picture.cloneNode();
    Object.assign(fresh, { src: `${picture.src}?attempt=${attempt}`, loading: "eager" });
    await fresh.decode();
    if (!isThumbnail(fresh)) return picture.replaceWith(fresh);
    await sleep(PAUSE_MS);
  }
}

function check(picture) {
  // If that fails too, the thumbnail stays.
  if (isThumbnail(picture)) queue = queue.then(() => sharpen(picture)).catch(() => {});
}

for (const picture of document.querySelectorAll("figure:not(.missing) [data-thumbnail-side]")) {
  if (picture.naturalWidth) check(picture);
  else picture.addEventListener("load", () => check(picture), { once: true });
}
