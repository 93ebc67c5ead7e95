// Requests to the editing views.

// Browsers refuse to keep a request alive, after its page is left, if it is much larger.
const MOST_KEPT_ALIVE = 30_000;

/** Resolves to the answer, as JSON or as a document. Rejects with a message that is fit to show. */
export async function ask(url, fields) {
  const options = { headers: { Accept: "application/json" } };
  if (fields) {
    const body = new URLSearchParams(fields);
    body.set("csrfmiddlewaretoken", document.querySelector("[name=csrfmiddlewaretoken]").value);
    Object.assign(options, { method: "POST", body, keepalive: String(body).length < MOST_KEPT_ALIVE });
  }
  let response, text;
  try {
    response = await fetch(url, options);
    text = await response.text();
  } catch {
    throw new Error("The server did not answer. Check the connection, then try again.");
  }
  if (response.redirected) throw new Error("You have been logged out. Reload the page.");
  const isJson = response.headers.get("Content-Type") === "application/json";
  const answer = isJson ? JSON.parse(text) : new DOMParser().parseFromString(text, "text/html");
  if (response.ok) return answer;
  const message = isJson ? answer.message : answer.querySelector(".empty p")?.textContent;
  throw Object.assign(new Error(message || "That did not work. Reload the page, then try again."), {
    field: isJson && answer.field,
    status: response.status,
  });
}
