/** Plots input position against sorted position. The points are counted in a grid, so that a million draw quickly. */

import { count, find } from "./dom.js";

const canvas = find("plot", HTMLCanvasElement);

/** @type {number[]} */
let shown = [];

/** @param {number[]} order  The input position of each sorted item. */
export function showPlot(order) {
  shown = order;
  canvas.setAttribute("aria-label", `Input position against sorted position for ${count(order.length)} items`);
  draw();
}

function draw() {
  const n = shown.length;
  // A short input gets a coarser grid, so that each point is large enough to see.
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
