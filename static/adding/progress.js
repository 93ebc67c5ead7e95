// Keeps the progress page up to date until its job has ended.

const region = document.querySelector("#adding");
const url = new URL(location);
url.searchParams.set("part", "");

// Replacing only what changed keeps the focus, and keeps thumbnails from flickering.
function show(html) {
  const template = document.createElement("template");
  template.innerHTML = html;
  [...template.content.children].forEach((part, position) => {
    const old = region.children[position];
    if (!old.isEqualNode(part)) old.replaceWith(part);
  });
}

while (region.querySelector("[data-active]")) {
  await new Promise((resolve) => setTimeout(resolve, 1000));
  // A server that is restarting is simply asked again.
  const response = await fetch(url).catch(() => null);
  if (response?.redirected || (response?.status >= 400 && response.status < 500)) {
    location.reload();
    break;
  }
  if (response?.ok) show(await response.text());
}
document.querySelector("#adding-status").textContent = region.querySelector("h1").textContent;
