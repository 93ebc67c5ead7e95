// Sends a board's changes one at a time, in the order in which they were made.

const error = document.querySelector("#board-error");
const csrfmiddlewaretoken = document.querySelector("[name=csrfmiddlewaretoken]").value;

let last = Promise.resolve();
let waiting = 0;

/** Resolves to whether the change was stored. If not, the page says why. */
export function save(url, fields) {
  const body = new URLSearchParams({ ...fields, csrfmiddlewaretoken });
  waiting++;
  last = last.then(() => send(url, body)).finally(() => waiting--);
  return last;
}

async function send(url, body) {
  let problem = "Check the connection, and that you are still logged in.";
  try {
    // With keepalive, a note is still saved when the click that ended it leaves the page.
    const response = await fetch(url, { method: "POST", body, keepalive: true, headers: { Accept: "application/json" } });
    const { message } = await response.json();
    if (response.ok) return (error.hidden = true);
    problem = message;
  } catch {
    // The answer was none, or a page such as the login form.
  }
  error.textContent = `That was not saved. ${problem}`;
  error.hidden = false;
  return false;
}

export function announce(message) {
  document.querySelector("#board-status").textContent = message;
}

// Only the request under way survives leaving the page.
addEventListener("beforeunload", (event) => waiting > 1 && event.preventDefault());
