// Uploads chosen or dropped files and folders in batches. Each batch starts a job on the server.

import { request, sleep } from "../sparsesearch/requests.js";

const BATCH_FILES = 100;
const BATCH_BYTES = 50e6;
const TRIES = 3;
// So much of a picture's name is always left in that of its Google Takeout JSON.
const TAKEOUT_NAME_START = 40;

const form = document.querySelector("[data-uploader]");
const input = form.elements.pictures;
const panel = form.querySelector("[data-status]");
const bar = panel.querySelector("progress");
const retry = panel.querySelector("[data-retry]");
const result = panel.querySelector("[data-result]");
const suffixes = new Set(form.dataset.suffixes.split(" "));
const tableNames = new Set(form.dataset.tables.split(" "));
const maxBytes = Number(form.dataset.maxBytes);

const queue = [];
const tables = new Map();
const jobs = [];
const tooLarge = [];
let sent = 0;
let total = 0;
let unsent = 0;
let sending = false;

const number = (value) => value.toLocaleString("en-GB");
const suffixOf = (name) => name.match(/\.[^.]*$/)?.[0].toLowerCase() ?? "";
const withoutSuffix = (name) => name.slice(0, name.length - suffixOf(name).length);
const isJson = ({ file }) => suffixOf(file.name) === ".json";
const isTable = (name) => tableNames.has(name.toLowerCase());
// A file without a suffix may be a picture, which only the server can tell.
const mayBePicture = (name) =>
  !name.startsWith(".") && (!suffixOf(name) || suffixes.has(suffixOf(name)));
const isWanted = (name) => isTable(name) || mayBePicture(name);
const isWithin = (folder, outer) => !outer || `${folder}/`.startsWith(`${outer}/`);

function say(message) {
  panel.hidden = false;
  panel.querySelector("[role=status]").textContent = message;
}

// Equal for a JPEG, its RAW file and their sidecars, which must arrive in one batch.
// Google Takeout names the JSON of "a(1).jpg" "a.jpg.supplemental-metadata(1).json", cut short.
function familyOf({ folder, file }, isTakeout) {
  let name = file.name.toLowerCase().replace(/\.(xmp|json)$/, "");
  const counter = name.match(/\(\d+\)(?=(\.\w+)?$)/)?.[0] ?? "";
  name = name.replace(counter, "");
  if (".supplemental-metadata".startsWith(suffixOf(name))) name = withoutSuffix(name);
  if (suffixes.has(suffixOf(name))) name = withoutSuffix(name);
  if (isTakeout) name = name.replace(/-edited$/, "").slice(0, TAKEOUT_NAME_START);
  return `${folder}/${name}${counter}`;
}

function toBatches(entries) {
  const takeoutFolders = new Set(entries.filter(isJson).map(({ folder }) => folder));
  const families = new Map();
  for (const entry of entries) {
    const key = familyOf(entry, takeoutFolders.has(entry.folder));
    families.set(key, [...(families.get(key) ?? []), entry]);
  }
  const batches = [];
  let bytes = 0;
  for (const family of families.values()) {
    if (family[0].folder && family.every(isJson)) {
      unsent += family.length;
      continue;
    }
    const size = family.reduce((sum, { file }) => sum + file.size, 0);
    if (!batches.length || batches.at(-1).length >= BATCH_FILES || bytes + size > BATCH_BYTES) {
      batches.push([]);
      bytes = 0;
    }
    const isTooLarge = size > Math.max(maxBytes, BATCH_BYTES) || family.length > BATCH_FILES;
    if (isTooLarge) batches.splice(-1, 1, ...family.map((entry) => [entry]));
    else batches.at(-1).push(...family);
    bytes += size;
  }
  return batches;
}

async function post(batch) {
  const body = new FormData();
  // A credits table goes with every batch that has a picture in or below its folder.
  const credits = [...tables.values()].filter((table) =>
    batch.some(({ folder }) => isWithin(folder, table.folder)),
  );
  for (const { folder, file } of [...batch, ...credits]) {
    body.append("pictures", file, file.name);
    body.append("folders", folder);
  }
  for (let attempt = 1; ; attempt++) {
    try {
      return [(await request(form.action, { fields: body })).job];
    } catch ({ status }) {
      if (status === 401 || status === 403) {
        throw new Error("You are no longer logged in. Log in and add the same files again");
      }
      // A proxy may have a lower limit than ours.
      if (status === 413) return postInHalves(batch);
      if (attempt === TRIES) {
        throw new Error(
          status
            ? `The server answered with error ${status}`
            : "The server cannot be reached, or a file cannot be read",
        );
      }
    }
    await sleep(1000 * attempt);
  }
}

async function postInHalves(batch) {
  if (batch.length === 1) {
    tooLarge.push(batch[0].file.name);
    return [];
  }
  const half = Math.ceil(batch.length / 2);
  return [...(await post(batch.slice(0, half))), ...(await post(batch.slice(half)))];
}

async function send() {
  if (sending) return;
  sending = retry.hidden = result.hidden = true;
  bar.hidden = false;
  let problem = "";
  try {
    while (queue.length) {
      Object.assign(bar, { max: total, value: sent });
      say(`Uploading: ${number(sent)} of ${number(total)} files. Keep this page open.`);
      jobs.push(...(await post(queue[0])));
      sent += queue.shift().length;
    }
  } catch (error) {
    problem = `${error.message}. ${number(sent)} of ${number(total)} files were uploaded.`;
  }
  sending = false;
  finish(problem);
}

function finish(problem) {
  if (tooLarge.length) {
    problem += ` Too large to upload: ${tooLarge.join(", ")}. Add their folder on the server instead.`;
  }
  result.href = `${form.dataset.progress}?job=${Math.min(...jobs)}&last=${Math.max(...jobs)}&unsent=${unsent}`;
  if (jobs.length && !problem) return location.assign(result.href);
  say(
    problem ||
      `No pictures were found ${unsent > 1 ? `among those ${number(unsent)} files` : "there"}.`,
  );
  bar.hidden = true;
  retry.hidden = !queue.length;
  result.hidden = !jobs.length;
}

function add(entries) {
  for (const entry of entries)
    if (isTable(entry.file.name)) tables.set(`${entry.folder}/${entry.file.name}`, entry);
  const fitting = entries.filter(({ file }) => file.size <= maxBytes && !isTable(file.name));
  tooLarge.push(...entries.filter(({ file }) => file.size > maxBytes).map(({ file }) => file.name));
  const batches = toBatches(fitting);
  total += batches.flat().length;
  queue.push(...batches);
  send();
}

async function collect(entry, folder, found) {
  if (entry.isFile) {
    if (folder && !isWanted(entry.name)) return void unsent++;
    found.push({ folder, file: await new Promise((...callbacks) => entry.file(...callbacks)) });
    if (found.length % 200 === 0) say(`Looking through the folder: ${number(found.length)} files`);
  } else if (!folder || !entry.name.startsWith(".")) {
    const reader = entry.createReader();
    // Each call gives only some of the entries.
    const readSome = () => new Promise((...callbacks) => reader.readEntries(...callbacks));
    for (let some = await readSome(); some.length; some = await readSome()) {
      await Promise.all(some.map((inner) => collect(inner, `${folder}/${entry.name}`, found)));
    }
  }
}

function chooseFolder() {
  const chooser = Object.assign(document.createElement("input"), {
    type: "file",
    webkitdirectory: true,
  });
  chooser.addEventListener("change", () => {
    const files = [...chooser.files].filter((file) => isWanted(file.name));
    unsent += chooser.files.length - files.length;
    add(
      files.map((file) => ({
        folder: file.webkitRelativePath.slice(0, -file.name.length - 1),
        file,
      })),
    );
  });
  chooser.click();
}

function addChosen() {
  add([...input.files].map((file) => ({ folder: "", file })));
  input.value = "";
}

addEventListener("dragover", (event) => {
  if (!event.dataTransfer.types.includes("Files")) return;
  event.preventDefault();
  form.classList.add("dragging");
});
addEventListener("dragleave", () => form.classList.remove("dragging"));

addEventListener("drop", async (event) => {
  if (!event.dataTransfer.types.includes("Files")) return;
  event.preventDefault();
  form.classList.remove("dragging");
  // The items are gone after the first await.
  const items = [...event.dataTransfer.items].filter((item) => item.kind === "file");
  const dropped = items.map((item) => [item.webkitGetAsEntry(), item.getAsFile()]);
  const found = [];
  try {
    for (const [entry, file] of dropped) {
      if (entry) await collect(entry, "", found);
      else found.push({ folder: "", file });
    }
    add(found);
  } catch (error) {
    say(`Nothing was uploaded, because some files cannot be read: ${error.message}`);
  }
});

addEventListener("beforeunload", (event) => sending && event.preventDefault());
retry.addEventListener("click", send);
form.addEventListener("submit", (event) => {
  event.preventDefault();
  addChosen();
});

for (const button of form.querySelectorAll("[data-choose]")) {
  button.hidden = false;
  button.addEventListener(
    "click",
    button.dataset.choose === "folder" ? chooseFolder : () => input.click(),
  );
}
if ("atOnce" in form.dataset) {
  input.hidden = form.querySelector("[type=submit]").hidden = true;
  input.addEventListener("change", addChosen);
}
