// Sends a page's changes one at a time, in the order in which they were made. A change that fails
// is listed until it is made again or dismissed.

const create = (tag, properties) => Object.assign(document.createElement(tag), properties);
const list = create("ul", { id: "not-saved", className: "not-saved", popover: "manual" });
const failures = new Map(); // By the change's key.
let last = Promise.resolve();
let waiting = 0;
let failureCount = 0;

export const allSaved = () => last;

/**
 * Queue a change, and resolve to whether it was stored.
 * - `send` makes the request, and rejects with a message that is fit to show.
 * - `key` is equal for changes that replace each other.
 * - `subject` says what was not saved, as in "The note on a.jpg".
 * - `retry` makes the change again.
 * - `isShownInPlace` says whether the page already shows the failure beside its field.
 */
export function save(change) {
  waiting++;
  last = last.then(async () => {
    failures.delete(change.key);
    try {
      await change.send();
      return true;
    } catch (error) {
      failures.set(change.key, { ...change, error });
      failureCount++;
      return false;
    } finally {
      waiting--;
      showFailures();
    }
  });
  return last;
}

export function forgetFailure(key) {
  if (failures.delete(key)) showFailures();
}

/** Redraw the list. Call it when a field goes out of sight, or a dialog opens or closes. */
export function showFailures() {
  const listed = [...failures.values()].filter(({ isShownInPlace }) => !isShownInPlace?.());
  list.remove();
  if (!listed.length) return;
  list.replaceChildren(...listed.map(createItem));
  // Outside a modal dialog, its buttons could not be pressed.
  (document.querySelector("dialog[open]") ?? document.body).append(list);
  list.showPopover();
}

function createItem({ key, subject, error, retry }) {
  const text = create("p", { textContent: `${subject} was not saved. ${error.message}` });
  text.setAttribute("role", "alert");
  const again = create("button", { className: "button small", textContent: "Try again" });
  again.hidden = error.status === 400 || error.status === 404;
  again.addEventListener("click", () => {
    forgetFailure(key);
    retry();
  });
  const dismiss = create("button", { className: "button small quiet", textContent: "Dismiss" });
  dismiss.addEventListener("click", () => forgetFailure(key));
  const item = create("li", { className: "notice error" });
  item.append(text, again, dismiss);
  return item;
}

/** Hold back an event that would leave the page, and `repeat` it once all changes are stored. */
async function waitForSaves(event, repeat) {
  if (!waiting) return;
  event.preventDefault();
  event.stopPropagation();
  const before = failureCount;
  while (waiting) await last;
  if (failureCount === before) repeat();
}

addEventListener(
  "click",
  (event) => {
    const link = event.target.closest("a[href]");
    const opensTab = event.ctrlKey || event.metaKey || event.shiftKey;
    if (link && !opensTab) waitForSaves(event, () => follow(link));
  },
  true,
);

/** Saving may have redrawn the link, and a click on the old one would do nothing. */
function follow(link) {
  if (link.isConnected) link.click();
  else location.assign(link.href);
}

addEventListener(
  "submit",
  (event) => waitForSaves(event, () => event.target.requestSubmit(event.submitter)),
  true,
);

document.addEventListener("close", showFailures, true);

// Only the request under way survives leaving the page.
addEventListener("beforeunload", (event) => {
  if (waiting > 1 || failures.size) event.preventDefault();
});
