// Keeps the progress page up to date until its job has ended.

import { poll, request } from "../sparsesearch/requests.js";

const region = document.querySelector("#adding");
const url = new URL(location);
url.searchParams.set("part", "");

// Replacing only what changed keeps the focus, and keeps thumbnails from flickering.
function show(page) {
  [...page.body.children].forEach((part, position) => {
    const old = region.children[position];
    if (!old.isEqualNode(part)) old.replaceWith(part);
  });
}

const isActive = () => region.querySelector("[data-active]");

async function step() {
  show(await request(url));
  return isActive();
}

// After a refusal, a reload shows the login form or the reason.
if (isActive()) await poll(step).catch(() => location.reload());
document.querySelector("#adding-status").textContent = region.querySelector("h1").textContent;
