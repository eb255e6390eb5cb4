/** The page's entry point. It sorts again whenever the input, a key or an option changes, and shows the result. */

import { showCommands } from "./commands.js";
import { describe } from "./describe.js";
import { count, element, find, offerDownload, say, size } from "./dom.js";
import { Grid } from "./grid.js";
import { Keys } from "./keys.js";
import { hideMessage, showMessage } from "./message.js";
import { chosenOptions, clearKeyOptions, control, form, READING } from "./options.js";
import { credentials, Refusal, send } from "./request.js";
import { openSheet } from "./sheet.js";
import { watchSources } from "./source.js";
import { explain } from "./why.js";

const progress = find("progress", HTMLProgressElement);
const keys = new Keys((isReplaced) => {
  // A key with no stated type may still be a number or a time, if it is a table's column or a log's time.
  const types = keys.list.flatMap(({ type }) => type || (reading?.columns || layout?.format === "log" ? ["numeric", "time"] : []));
  clearKeyOptions(isReplaced ? [] : types);
  run(sort);
});
const grid = new Grid(keys);
const page = { keys, refresh: (/** @type {string[]} */ ...options) => run(options.some((option) => READING.includes(option)) ? load : sort) };

/** @type {import("./source.js").Source | undefined} */
let source;
/**
 * @type {Record<string, string> | undefined} The options `format` and `at` for the input, once the service has been
 *   asked.
 */
let layout;
/** @type {import("./request.js").Inspection | undefined} */
let reading;
let running = new AbortController();

/** @param {number} share */
function showUpload(share) {
  say("status", share < 1 ? `Uploading, ${Math.floor(100 * share)}%` : "Sorting");
  if (share < 1) progress.value = share;
  else progress.removeAttribute("value");
}

/** @param {boolean} isBusy */
function setBusy(isBusy) {
  if (!isBusy && document.activeElement === element("cancel")) element("more").focus();
  progress.hidden = element("cancel").hidden = !isBusy;
  element("sorted").ariaBusy = String(isBusy);
}

/** Aborts any running request, and takes the result and any message off the page. */
function clear() {
  running.abort();
  if (element("sorted").contains(document.activeElement)) element("more").focus({ preventScroll: true });
  element("sorted").hidden = element("download").hidden = true;
  say("status", "");
  setBusy(false);
  hideMessage();
  explain(undefined);
}

/** @param {AbortSignal} signal */
async function load(signal) {
  if (!source) return;
  layout = undefined;
  const found = await describe(source, chosenOptions(), signal, showUpload);
  signal.throwIfAborted();
  ({ layout, reading } = found);
  Object.assign(control("at") ?? {}, { placeholder: layout.at ?? "" });
  keys.reset(found.columns, found.firstKey);
  await sort(signal);
}

/**
 * @param {AbortSignal} signal
 * @returns {Promise<void>}
 */
async function sort(signal) {
  if (!source || !layout) return load(signal);
  const { charset, ...settings } = { ...layout, ...chosenOptions() };
  const request = { body: source.body, name: source.name, charset, options: new URLSearchParams([...keys.options(Boolean(settings.per)), ...Object.entries(settings)]) };
  const { bytes, name, stats, warnings } = await send(request, signal, showUpload);
  element("sorted").hidden = element("download").hidden = false;
  grid.show(openSheet(bytes, settings, reading));
  offerDownload(find("download", HTMLAnchorElement), new Blob([bytes]), `sorted-${name}`);
  showCommands(request, source);
  say("status", `Sorted ${count(Number(stats.count))} ${stats.count === "1" ? "row" : "rows"}, ${size(source.body.size)}.`);
  // The service does not warn about the header if `by` names a column. Here the page chose that name and not the
  // user, so the warning from the inspection is shown.
  const isNew = (/** @type {{code?: string}} */ { code }) => warnings.every((other) => other.code !== code);
  warnings.push(...(reading?.warnings ?? []).filter(({ code }) => code === "header_looks_like_data").filter(isNew));
  if (warnings.length > 0) showMessage("warning", warnings, page);
  explain({ request, example: source.example });
}

/** @param {unknown} error */
function showError(error) {
  const { status, code, options, fixes } = error instanceof Refusal ? error : { status: 0, code: "", options: [], fixes: [] };
  if (status === 401) {
    showMessage("error", [{ text: credentials().Authorization ? "That is not this service's API key." : "This service needs its API key." }], page);
    element("key-form").hidden = false;
    return element("key").focus();
  }
  const asLines = () => {
    form.reset();
    Object.assign(control("format") ?? {}, { value: "lines" });
    run(load);
  };
  const actions = [];
  if (["invalid_json", "invalid_csv", "ragged_row"].includes(code)) actions.push({ label: "Format: Plain lines", apply: asLines });
  if (status === 0 || status >= 500) actions.push({ label: "Try again", apply: () => run(load) });
  showMessage("error", [{ text: error instanceof Error ? error.message : String(error), options, fixes }], page, actions);
}

/** @param {(signal: AbortSignal) => Promise<void>} task */
async function run(task) {
  running.abort();
  const { signal } = (running = new AbortController());
  hideMessage();
  setBusy(true);
  showUpload(0);
  try {
    await task(signal);
    setBusy(false);
  } catch (error) {
    if (signal.aborted) return;
    clear();
    showError(error);
  }
}

element("cancel").addEventListener("click", () => {
  clear();
  showMessage("warning", [{ text: "The sort was cancelled." }], page, [{ label: "Try again", apply: () => run(load) }]);
});
element("key-form").addEventListener("submit", (event) => {
  event.preventDefault();
  element("more").focus();
  run(sort);
});
form.addEventListener("submit", (event) => event.preventDefault());
form.addEventListener("change", (event) => page.refresh(/** @type {HTMLInputElement} */ (event.target).name));

watchSources((next, isEdit) => {
  clear();
  source = next;
  element("result").hidden = !source;
  element("placeholder").hidden = Boolean(source);
  if (!isEdit) {
    form.reset();
    keys.reset([], undefined);
  }
  if (!source) return;
  say("source", source.title);
  run(load);
}, clear);
