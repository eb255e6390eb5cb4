/** Input position against sorted position. Points are counted into cells, so a million is quick. */

import { count, find, say } from "./dom.js";
import { send } from "./request.js";

const canvas = find("plot", HTMLCanvasElement);

/**
 * Asks the service for the whole order as indices.
 * @param {import("./request.js").SortRequest} request
 * @param {AbortSignal} signal
 * @returns {Promise<number[]>}
 */
export async function fetchOrder(request, signal) {
  const options = new URLSearchParams(request.options);
  for (const name of ["unique", "offset", "limit"]) options.delete(name);
  options.set("output", "indices");
  const text = await (await send({ ...request, options }, signal)).body.text();
  if (request.headers["Content-Type"].endsWith("ndjson")) return text.split("\n").slice(0, -1).map(Number);

  const path = options.get("at") ?? "";
  const steps = path.startsWith("/")
    ? path.split("/").slice(1).map((step) => step.replaceAll("~1", "/").replaceAll("~0", "~"))
    : path.split(".").slice(path ? 0 : 1);
  return steps.reduce((value, step) => value[step], JSON.parse(text));
}

/** @type {number[]} */
let shown = [];

/**
 * @param {number[]} order  The input position of each item of the answer.
 * @param {string} [note]
 */
export function showPlot(order, note = "One point an item. Lines and blocks are structure that saves work; an even fog is randomness.") {
  shown = order;
  say("plot-note", note);
  canvas.setAttribute("aria-label", `Input position against sorted position for ${count(order.length)} items`);
  draw();
}

function draw() {
  const n = shown.length;
  // Few items get large cells, so that each can be seen.
  const cells = Math.max(1, Math.min(n, n <= 20_000 ? 256 : 512));
  const counts = new Uint32Array(cells * cells);
  shown.forEach((input, sorted) => {
    counts[(cells - 1 - Math.floor((sorted * cells) / n)) * cells + Math.floor((input * cells) / n)]++;
  });
  const fullest = Math.log1p(counts.reduce((most, points) => Math.max(most, points), 0));
  const image = new ImageData(cells, cells);
  const colour = (getComputedStyle(canvas).color.match(/\d+/g) ?? []).slice(0, 3).map(Number);
  counts.forEach((points, cell) => {
    if (points) image.data.set([...colour, 255 * (0.45 + (0.55 * Math.log1p(points)) / fullest)], 4 * cell);
  });

  const context = /** @type {CanvasRenderingContext2D} */ (canvas.getContext("2d"));
  const small = new OffscreenCanvas(cells, cells);
  small.getContext("2d")?.putImageData(image, 0, 0);
  context.clearRect(0, 0, canvas.width, canvas.height);
  context.imageSmoothingEnabled = false;
  context.drawImage(small, 0, 0, canvas.width, canvas.height);
}

matchMedia("(prefers-color-scheme: dark)").addEventListener("change", draw);
