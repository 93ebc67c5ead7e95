// How every script talks to the server: `request` once, or `poll` until something has ended.

// Browsers refuse to keep a request alive, after its page is left, if it is much larger.
const MOST_KEPT_ALIVE = 30_000;
const OUTAGE_PAUSE_MS = 3000;

/** A request that failed. Its message is fit to show, and its status is 0 if nothing answered. */
export class RequestError extends Error {
  constructor(message, status = 0, field = null) {
    super(message);
    this.status = status;
    this.field = field; // The name of the form field at fault, if any.
  }

  /** Whether the same request may succeed later. */
  get isOutage() {
    return this.status === 0 || this.status === 429 || this.status >= 500;
  }

  get isLoggedOut() {
    return this.status === 401;
  }
}

export const sleep = (ms) => new Promise((resolve) => setTimeout(resolve, ms));

function postOptions(fields) {
  const hasFiles =
    fields instanceof FormData && [...fields.values()].some((v) => v instanceof File);
  const body = hasFiles ? fields : new URLSearchParams(fields);
  body.set("csrfmiddlewaretoken", document.querySelector("[name=csrfmiddlewaretoken]").value);
  // With keepalive, a change is still saved when the click that made it leaves the page.
  return { method: "POST", body, keepalive: !hasFiles && String(body).length < MOST_KEPT_ALIVE };
}

/**
 * GET `url`, or POST `fields` (an object, FormData or URLSearchParams) with the CSRF token.
 * Resolves to parsed JSON or to a document, and rejects with a RequestError.
 * Other options go to `fetch`. With `redirect: "manual"`, a redirect resolves to null.
 */
export async function request(url, { fields, ...options } = {}) {
  // The header makes the server refuse in JSON: see searchsite/errors.py.
  const init = { headers: { Accept: "application/json" }, ...(fields && postOptions(fields)) };
  let response, text;
  try {
    response = await fetch(url, { ...init, ...options });
    text = await response.text();
  } catch {
    throw new RequestError("The server did not answer. Check the connection, then try again.");
  }
  if (response.type === "opaqueredirect") return null;
  const isJson = response.headers.get("Content-Type") === "application/json";
  const answer = isJson ? JSON.parse(text) : new DOMParser().parseFromString(text, "text/html");
  if (response.ok) return answer;
  const reason = isJson
    ? answer.message
    : answer.querySelector("[role=alert], .empty p")?.textContent;
  const message = reason || `The server answered with error ${response.status}. Try again.`;
  throw new RequestError(message, response.status, isJson ? answer.field : null);
}

/**
 * Call `step` after each pause, while the tab is in sight, until it resolves to something false.
 * `pauseMs` is a number, or a function that gives the next pause.
 * An outage goes to `onOutage`, and is waited out. Any other failure rejects.
 */
export async function poll(step, { pauseMs = 1000, onOutage = () => {} } = {}) {
  for (let leastMs = 0; ; ) {
    await sleep(Math.max(leastMs, typeof pauseMs === "function" ? pauseMs() : pauseMs));
    if (document.hidden) continue;
    try {
      if (!(await step())) return;
      leastMs = 0;
    } catch (error) {
      if (!error.isOutage) throw error;
      onOutage(error);
      leastMs = OUTAGE_PAUSE_MS;
    }
  }
}
