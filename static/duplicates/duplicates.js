// Follows the job, and sends decisions without leaving one's place in the list.

const POLL_MS = 1000;
const NOTICE_MS = 5000;

const list = document.querySelector("#duplicates");
let pollTimer = null;
let busy = false;

/** Replace the list with the server's answer. False if the answer is some other page. */
async function update(url, options) {
  const response = await fetch(url, options);
  const page = new DOMParser().parseFromString(await response.text(), "text/html");
  const fresh = page.querySelector("#duplicates");
  if (!fresh) return false;
  // Keepers that were chosen in other groups stay chosen.
  for (const { value, form } of list.querySelectorAll("[name=keep]:checked")) {
    const same = fresh.querySelector(`#${form.id} [name=keep][value="${value}"]`);
    if (same) same.checked = true;
  }
  const top = scrollY;
  list.replaceChildren(...fresh.childNodes);
  scrollTo({ top });
  settle();
  return true;
}

function settle() {
  const notice = list.querySelector(".outcome.success");
  setTimeout(() => notice?.remove(), NOTICE_MS);
  clearTimeout(pollTimer);
  if (list.querySelector("#progress")) pollTimer = setTimeout(poll, POLL_MS);
}

async function poll() {
  const box = list.querySelector("#progress");
  try {
    const response = await fetch(box.dataset.url);
    if (response.redirected) return location.reload(); // The session has ended.
    const { active, done, total, text } = await response.json();
    if (!active && !busy && (await update(location.href))) return;
    box.querySelector("[role=status]").textContent = text;
    if (total) Object.assign(box.querySelector("progress"), { max: total, value: done });
  } catch {
    box.querySelector("[role=status]").textContent = "The server is not answering. Trying again.";
  }
  if (box.isConnected) pollTimer = setTimeout(poll, POLL_MS);
}

list.addEventListener("submit", async (event) => {
  event.preventDefault();
  if (busy) return;
  busy = true;
  const form = event.target;
  const place = [...list.querySelectorAll(".group")].indexOf(form);
  const body = new URLSearchParams(new FormData(form, event.submitter));
  const updated = await update(form.action, { method: "POST", body }).catch(() => false);
  busy = false;
  // A reload shows the login form, or whatever else went wrong.
  if (!updated) return location.reload();
  list.querySelectorAll(".group")[place]?.querySelector("header button").focus({ preventScroll: true });
});

settle();
