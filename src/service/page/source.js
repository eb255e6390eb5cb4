/** Where the body comes from: the text box, a file, or a generated example. */

import { count, find, say, size } from "./dom.js";
import { EXAMPLES } from "./examples.js";

/**
 * @typedef {object} Source
 * @property {Blob} body  Sent as it is, so a file keeps its encoding.
 * @property {string} name  The file that curl would read.
 * @property {string} [text]  The body, if it was typed.
 */

/** A text box slows down with more characters than this, so a longer paste is kept as a file. */
const MAX_TYPED = 200_000;

const form = find("form", HTMLFormElement);
const text = find("text", HTMLTextAreaElement);
const picker = find("file", HTMLInputElement);
const example = find("example", HTMLSelectElement);
const items = find("size", HTMLSelectElement);
const lines = find("lines", HTMLInputElement);

/** @type {File | undefined} */
let file;

/**
 * @param {File} chosen
 * @param {string} description
 */
function useFile(chosen, description) {
  file = chosen;
  text.value = "";
  text.placeholder = "Type here to use text instead";
  if (picker.files?.[0] !== chosen) picker.value = "";
  say("source", `Using ${description} (${size(chosen.size)}).`);
}

/** @param {File | undefined} chosen */
function open(chosen) {
  if (!chosen) return;
  example.value = "";
  lines.checked = /\.(ndjson|jsonl)(\.gz|\.zst)?$/i.test(chosen.name);
  useFile(chosen, chosen.name);
}

function generate() {
  if (!example.value) return;
  const { label, by, make } = EXAMPLES[example.value];
  const n = Number(items.value);
  lines.checked = false;
  for (const [name, value] of Object.entries({ by, at: "" })) {
    /** @type {HTMLInputElement} */ (form.elements.namedItem(name)).value = value;
  }
  useFile(new File([JSON.stringify(make(n))], `${example.value}.json`), `${count(n)} items of ${label.toLowerCase()}`);
}

/** @returns {Source} */
export function currentSource() {
  return file ? { body: file, name: file.name } : { body: new Blob([text.value]), name: "input.json", text: text.value };
}

export function watchSources() {
  example.append(...Object.entries(EXAMPLES).map(([name, { label }]) => new Option(label, name)));
  example.addEventListener("change", generate);
  items.addEventListener("change", generate);
  picker.addEventListener("change", () => open(picker.files?.[0]));
  text.addEventListener("input", () => {
    file = undefined;
    example.value = picker.value = text.placeholder = "";
    say("source", "");
  });
  text.addEventListener("paste", (event) => {
    const pasted = event.clipboardData?.getData("text") ?? "";
    if (pasted.length <= MAX_TYPED) return;
    event.preventDefault();
    example.value = "";
    useFile(new File([pasted], "input.json"), "the pasted text");
  });
  for (const type of /** @type {const} */ (["dragover", "dragleave", "drop"])) {
    document.addEventListener(type, (event) => {
      if (!event.dataTransfer?.types.includes("Files")) return;
      event.preventDefault();
      document.body.classList.toggle("dropping", type === "dragover");
      if (type === "drop") open(event.dataTransfer.files[0]);
    });
  }
}
