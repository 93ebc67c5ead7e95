// Keeps the element marked data-refresh="<seconds>" up to date by fetching the page again.

import { poll, request } from "./requests.js";

// Changes only what differs, so that focus, selection and a click under way all survive.
function patch(shown, fresh) {
  if (shown.isEqualNode(fresh) || shown.name === "csrfmiddlewaretoken") return;
  const alike = shown.nodeType === Node.ELEMENT_NODE && shown.nodeName === fresh.nodeName;
  if (!alike) {
    shown.replaceWith(fresh);
    return;
  }
  for (const { name } of [...shown.attributes]) {
    if (!fresh.hasAttribute(name)) shown.removeAttribute(name);
  }
  for (const { name, value } of fresh.attributes) shown.setAttribute(name, value);
  if (
    shown.children.length !== fresh.children.length ||
    shown.childNodes.length !== fresh.childNodes.length
  ) {
    shown.replaceChildren(...fresh.childNodes);
    return;
  }
  const replacements = [...fresh.childNodes];
  for (const [position, child] of [...shown.childNodes].entries())
    patch(child, replacements[position]);
}

function keepFresh(region) {
  const notice = Object.assign(document.createElement("p"), {
    className: "notice warning",
    textContent: "The server is not answering, so this page may be out of date.",
  });
  async function step() {
    const page = await request(location.href);
    patch(region, page.getElementById(region.id));
    notice.remove();
    return region.dataset.refresh;
  }
  if (!region.dataset.refresh) return;
  const options = {
    pauseMs: () => 1000 * region.dataset.refresh,
    onOutage: () => region.before(notice),
  };
  // After a refusal, a reload shows the login form or the reason.
  poll(step, options).catch(() => location.reload());
}

document.querySelectorAll("[data-refresh]").forEach(keepFresh);
