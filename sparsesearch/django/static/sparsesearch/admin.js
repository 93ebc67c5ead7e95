// Keeps the element marked data-refresh="<seconds>" up to date by fetching the page again.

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
  if (shown.children.length !== fresh.children.length || shown.childNodes.length !== fresh.childNodes.length) {
    shown.replaceChildren(...fresh.childNodes);
    return;
  }
  const replacements = [...fresh.childNodes];
  [...shown.childNodes].forEach((child, position) => patch(child, replacements[position]));
}

async function keepFresh(region) {
  const notice = Object.assign(document.createElement("p"), {
    className: "notice warning",
    textContent: "The server is not answering, so this page may be out of date.",
  });
  while (region.dataset.refresh) {
    await new Promise((resolve) => setTimeout(resolve, 1000 * region.dataset.refresh));
    if (document.hidden) continue;
    try {
      const response = await fetch(location.href);
      if (response.redirected || response.status === 404) return location.reload();
      if (!response.ok) throw new Error(response.statusText);
      const page = new DOMParser().parseFromString(await response.text(), "text/html");
      patch(region, page.getElementById(region.id));
      notice.remove();
    } catch {
      region.before(notice);
    }
  }
}

document.querySelectorAll("[data-refresh]").forEach(keepFresh);
