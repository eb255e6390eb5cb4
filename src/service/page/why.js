/**
 * Fills the panels under "Why was this cheap?". Their figures come from a second sort that minimises comparisons,
 * which is sent only once the user opens the panels.
 */

import { showCost } from "./cost.js";
import { element, find, say } from "./dom.js";
import { showGrowth } from "./growth.js";
import { follow, valueEnd } from "./json.js";
import { showPlot } from "./plot.js";
import { inspect, send } from "./request.js";
import { showStructure } from "./structure.js";
import { showTree } from "./tree.js";

/** @typedef {{request: import("./request.js").SortRequest, example?: string}} Subject */

const panel = find("why", HTMLDetailsElement);

/** @type {Subject | undefined} */
let pending;
let running = new AbortController();

/**
 * @param {Subject} subject
 * @param {AbortSignal} signal
 */
async function show({ request, example }, signal) {
  const options = new URLSearchParams(request.options);
  for (const name of ["unique", "limit"]) options.delete(name);
  showStructure(await inspect({ ...request, options }, signal));
  options.set("output", "indices");
  options.set("minimize", "comparisons");
  const { bytes, stats } = await send({ ...request, options }, signal);
  const start = options.has("at") ? follow(bytes, options.get("at") ?? "") : 0;
  const indices = new TextDecoder().decode(options.has("at") ? bytes.subarray(start, valueEnd(bytes, start)) : bytes);
  element("panels").hidden = false;
  showPlot((indices.match(/\d+/g) ?? []).map(Number));
  showCost(stats);
  await showTree(stats, signal);
  await showGrowth(example, signal);
}

async function refresh() {
  if (!panel.open || !pending) return;
  const [subject, { signal }] = [pending, running];
  pending = undefined;
  say("verdict", "Counting comparisons…");
  try {
    await show(subject, signal);
  } catch (error) {
    if (!signal.aborted) say("verdict", `The figures are incomplete. ${error instanceof Error ? error.message.replaceAll("`", "") : error}`);
  }
}

/** @param {Subject | undefined} subject  The sort that the table shows. */
export function explain(subject) {
  running.abort();
  [pending, running] = [subject, new AbortController()];
  panel.hidden = !subject;
  element("panels").hidden = true;
  for (const id of ["structure", "patterns", "growth"]) element(id).replaceChildren();
  refresh();
}

panel.addEventListener("toggle", refresh);
