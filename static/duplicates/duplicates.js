// Follows the job, and sends decisions without leaving one's place in the list.

import { poll, request, sleep } from "../sparsesearch/requests.js";

const NOTICE_MS = 5000;
// The next group moves under the pointer, so its buttons rest for longer than a double click takes.
const REST_MS = 600;

const list = document.querySelector("#duplicates");
let busy = false;

/** Replace the list with the server's answer. False if the answer is some other page. */
async function update(url, fields) {
  const page = await request(url, { fields });
  const fresh = page.querySelector("#duplicates");
  if (!fresh) return false;
  // Keepers that were chosen in other groups stay chosen.
  for (const { value, form } of chosenKeepers()) {
    const same = fresh.querySelector(`#${form.id} [name=keep][value="${value}"]`);
    if (same) same.checked = true;
  }
  const top = scrollY;
  list.replaceChildren(...fresh.childNodes);
  scrollTo({ top });
  settle();
  return true;
}

/** The keepers that staff picked instead of the suggested ones. */
function chosenKeepers() {
  return [...list.querySelectorAll("[name=keep]:checked")].filter((radio) => !radio.defaultChecked);
}

async function rest() {
  const buttons = [...list.querySelectorAll("form[method=post] button:enabled")];
  for (const button of buttons) button.disabled = true;
  await sleep(REST_MS);
  for (const button of buttons) button.disabled = false;
}

function settle() {
  const notice = list.querySelector(".outcome.success");
  setTimeout(() => notice?.remove(), NOTICE_MS);
  const box = list.querySelector("#progress");
  if (box) follow(box);
}

/** Keep the job's progress up to date for as long as its box is on the page. */
function follow(box) {
  const say = (text) => (box.querySelector("[role=status]").textContent = text);
  async function step() {
    if (!box.isConnected) return false;
    const { active, done, total, text } = await request(box.dataset.url);
    if (!active && !busy && (await update(location.href))) return false;
    say(text);
    if (total) Object.assign(box.querySelector("progress"), { max: total, value: done });
    return true;
  }
  const onOutage = () => say("The server is not answering. Trying again.");
  poll(step, { onOutage }).catch(() => location.reload());
}

list.addEventListener("submit", async (event) => {
  const { target: form, submitter } = event;
  if (form.method !== "post") return;
  event.preventDefault();
  if (busy) return;
  busy = true;
  const place = [...list.querySelectorAll(".group")].indexOf(form);
  const body = new URLSearchParams(new FormData(form, submitter));
  if (form.id === "accept") for (const { value } of chosenKeepers()) body.append("keep", value);
  const url = submitter?.getAttribute("formaction") ?? form.action;
  const updated = await update(url, body).catch(() => false);
  // A reload shows the login form, or whatever else went wrong.
  if (!updated) return location.reload();
  await rest();
  busy = false;
  if (document.activeElement !== document.body) return;
  const next = list.querySelectorAll(".group")[place] ?? list.querySelector(".cleaning");
  next?.querySelector("header button, [name=undo], [name=prefer]")?.focus({ preventScroll: true });
});

// A slow double click can outlast the rest.
list.addEventListener("click", (event) => {
  if (event.detail > 1 && event.target.closest("form[method=post] button")) event.preventDefault();
});

settle();
