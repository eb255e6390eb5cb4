/** One sort, from the button to the finished page. */

import { members, showCost } from "./cost.js";
import { count, element, find, say } from "./dom.js";
import { fetchOrder, showPlot } from "./plot.js";
import { describe, Refusal, send } from "./request.js";
import { showResult } from "./result.js";
import { currentSource, watchSources } from "./source.js";
import { showTree } from "./tree.js";

const form = find("form", HTMLFormElement);
const progress = find("progress", HTMLProgressElement);

let running = new AbortController();

/** @param {number} share */
function showUpload(share) {
  say("status", share < 1 ? `Uploading, ${Math.floor(100 * share)}%` : "Sorting");
  if (share < 1) progress.value = share;
  else progress.removeAttribute("value");
}

/** @param {boolean} busy */
function setBusy(busy) {
  if (!busy && document.activeElement === element("cancel")) element("sort").focus();
  progress.hidden = element("cancel").hidden = !busy;
}

/** @param {unknown} error */
const messageOf = (error) => (error instanceof Error ? error.message : String(error));

/** @param {string} header */
function showWarnings(header) {
  const details = [...header.matchAll(/detail="([^"]*)"/g)].map(([, detail]) => detail.replaceAll("`", ""));
  say("warning", details.join(" "));
  element("warning").hidden = details.length === 0;
}

/** @param {AbortSignal} signal */
async function sort(signal) {
  const request = describe(currentSource());
  const answer = await send(request, signal, showUpload);
  const stats = members(answer.header("Sort-Stats"), "=");
  showWarnings(answer.header("Sort-Warning"));
  await showResult(request, answer.body);
  showCost(stats, members(answer.header("Server-Timing"), ";dur="));
  showPlot([], "Drawing…");
  element("placeholder").hidden = true;
  element("results").hidden = false;
  element("results").classList.remove("stale");
  await showTree(request, stats, signal);
  try {
    showPlot(await fetchOrder(request, signal));
  } catch (error) {
    showPlot([], `There is no plot. ${messageOf(error)}`);
    signal.throwIfAborted();
  }
  say("status", `Sorted ${count(Number(stats.count))} ${stats.count === "1" ? "item" : "items"}.`);
}

/** @param {unknown} error */
function showError(error) {
  say("status", "");
  say("error", messageOf(error));
  element("error").hidden = false;
  if (error instanceof Refusal && error.status === 401) {
    find("more", HTMLDetailsElement).open = true;
    element("key").focus();
  }
}

form.addEventListener("submit", async (event) => {
  event.preventDefault();
  running.abort();
  const { signal } = (running = new AbortController());
  element("error").hidden = element("warning").hidden = true;
  element("results").classList.add("stale");
  setBusy(true);
  showUpload(0);
  try {
    await sort(signal);
  } catch (error) {
    if (!signal.aborted) showError(error);
  }
  if (!signal.aborted) setBusy(false);
});

element("cancel").addEventListener("click", () => {
  running.abort();
  setBusy(false);
  say("status", "Cancelled.");
});

element("text").addEventListener("keydown", (event) => {
  if (event.key === "Enter" && (event.ctrlKey || event.metaKey)) form.requestSubmit();
});

watchSources();
