/** Takes the input from the text box, from a file or from a generated example. */

import { element, find } from "./dom.js";
import { EXAMPLES } from "./examples.js";

/**
 * @typedef {object} Source
 * @property {Blob} body  The input's bytes. They are sent unchanged, so a file keeps its charset and compression.
 * @property {string} name  The file name that is sent to the service and shown in the commands to copy.
 * @property {string} title
 * @property {boolean} isOnDisk
 * @property {string} [text]  The input as text, if it is in the text box.
 * @property {string} [example]
 */

/** A text box slows down with more characters than this, so a longer paste is kept as a file. */
const MAX_TYPED = 200_000;
const TYPING_PAUSE_MS = 400;

const text = find("text", HTMLTextAreaElement);
const picker = find("file", HTMLInputElement);
const example = find("example", HTMLSelectElement);
const items = find("size", HTMLSelectElement);

/**
 * @param {string} content
 * @returns {Source}
 */
const pasted = (content) => ({ body: new Blob([content]), name: "input.txt", title: "Your text", isOnDisk: false });

/**
 * Calls `onChange` whenever the user gives a new input. The text box keeps its text when a file or an example is
 *   chosen.
 * @param {(source: Source | undefined, isEdit: boolean) => void} onChange  `isEdit` is true if the user edited the text
 *   that was already the input.
 * @param {() => void} onTyping  This is called on each keystroke, whereas `onChange` waits for a pause in typing.
 */
export function watchSources(onChange, onTyping) {
  let [timer, isTextInUse] = [/** @type {ReturnType<typeof setTimeout> | undefined} */ (undefined), false];

  /**
   * @param {Source | undefined} source
   * @param {boolean} [isEdit]
   */
  function use(source, isEdit = false) {
    clearTimeout(timer);
    isTextInUse = source?.text !== undefined;
    example.value = source?.example ?? "";
    if (source?.body !== picker.files?.[0]) picker.value = "";
    element("use-text").hidden = isTextInUse || !text.value.trim();
    onChange(source, isEdit);
  }
  const useText = (isEdit = false) => use(text.value.trim() ? { ...pasted(text.value), text: text.value } : undefined, isEdit);
  const useFile = (/** @type {File | undefined} */ file) => file && use({ body: file, name: file.name, title: file.name, isOnDisk: true });

  function useExample() {
    if (!example.value) return useText();
    const { label, make } = EXAMPLES[example.value];
    const body = new Blob([JSON.stringify(make(Number(items.value)))]);
    use({ body, name: `${example.value}.json`, title: label, isOnDisk: false, example: example.value });
  }

  example.append(...Object.entries(EXAMPLES).map(([name, { label }]) => new Option(label, name)));
  example.addEventListener("change", useExample);
  items.addEventListener("change", () => example.value && useExample());
  picker.addEventListener("change", () => useFile(picker.files?.[0]));
  element("use-text").addEventListener("click", () => {
    text.focus();
    useText();
  });
  text.addEventListener("input", (event) => {
    if (/** @type {InputEvent} */ (event).inputType === "insertFromPaste") return useText();
    clearTimeout(timer);
    onTyping();
    timer = setTimeout(useText, TYPING_PAUSE_MS, isTextInUse);
  });
  document.addEventListener("paste", (event) => {
    const [content, file] = [event.clipboardData?.getData("text") ?? "", event.clipboardData?.files[0]];
    if (event.target instanceof HTMLInputElement && event.target !== picker) return;
    // Text wins over a file, because a spreadsheet offers a picture of the copied cells beside their text.
    if (!content) return useFile(file);
    if (content.length > MAX_TYPED) {
      event.preventDefault();
      use(pasted(content));
    } else if (event.target !== text) {
      text.value = content;
      useText();
    }
  });
  for (const type of /** @type {const} */ (["dragover", "dragleave", "drop"])) {
    document.addEventListener(type, (event) => {
      if (!event.dataTransfer?.types.includes("Files")) return;
      event.preventDefault();
      document.body.classList.toggle("dropping", type === "dragover");
      if (type === "drop") useFile(event.dataTransfer.files[0]);
    });
  }
  // The browser may have restored the text box's content after a reload.
  useText();
}
