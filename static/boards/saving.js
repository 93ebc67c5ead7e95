// Sends a board's changes one at a time, in the order in which they were made.

import { request } from "../sparsesearch/requests.js";

const warning = document.querySelector("#board-error");

let last = Promise.resolve();
let waiting = 0;

/** Resolves to whether the change was stored. If not, the page says why. */
export function save(url, fields) {
  waiting++;
  last = last.then(() => send(url, fields)).finally(() => waiting--);
  return last;
}

async function send(url, fields) {
  try {
    await request(url, { fields });
    warning.hidden = true;
    return true;
  } catch (error) {
    warning.textContent = `That was not saved. ${error.message}`;
    warning.hidden = false;
    return false;
  }
}

export function announce(message) {
  document.querySelector("#board-status").textContent = message;
}

// Only the request under way survives leaving the page.
addEventListener("beforeunload", (event) => waiting > 1 && event.preventDefault());
