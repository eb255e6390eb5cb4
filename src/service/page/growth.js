/** Charts the paper's main result: on structured input, the comparisons per item stay flat as the input grows. */

import { log2Factorial } from "./cost.js";
import { count, element, say, svg } from "./dom.js";
import { EXAMPLES } from "./examples.js";
import { send } from "./request.js";

const SIZES = [300, 3000, 30_000, 300_000];
const [WIDTH, HEIGHT, MARGIN, TOP_VALUE] = [400, 230, 34, 19];

/**
 * @param {number[]} values  The line's value at each of the input sizes.
 * @param {string} name
 * @param {string} className
 * @param {number} offset  How far below the line its values are written. It is negative for the upper line, whose name
 *   comes first.
 */
function series(values, name, className, offset) {
  const points = values.map((value, index) => [x(index), HEIGHT - MARGIN - (value / TOP_VALUE) * (HEIGHT - MARGIN - 12)]);
  const marks = points.flatMap(([cx, cy], index) => [svg("circle", { cx, cy, r: 3 }), svg("text", { x: cx, y: cy + offset }, values[index].toFixed(1))]);
  const label = svg("text", { class: "name", x: 8, y: offset < 0 ? 10 : 26 }, `● ${name}`);
  return svg("g", { class: className }, svg("polyline", { points: points.join(" ") }), ...marks, label);
}

/** @param {number} index */
const x = (index) => MARGIN + (index * (WIDTH - 2 * MARGIN)) / (SIZES.length - 1);

/**
 * @param {string | undefined} example  The example to chart. A user's own input has only one size, so the first example
 *   is charted for it.
 * @param {AbortSignal} signal
 */
export async function showGrowth(example, signal) {
  const { label, by, make } = EXAMPLES[example ?? "nested"];
  say("growth-note", "Sorting four sizes…");
  const made = [];
  for (const n of SIZES) {
    const options = new URLSearchParams({ minimize: "comparisons", ...(by && { by }) });
    const { stats } = await send({ body: new Blob([JSON.stringify(make(n))]), options }, signal);
    made.push(Number(stats.comparisons) / n);
  }
  const bounds = SIZES.map((n) => log2Factorial(n) / n);
  const [first, last] = [made[0], made[made.length - 1]].map((value) => value.toFixed(1));
  const note = `On the example “${label}”, a thousand times the items takes the cost per item from ${first} to ${last}, while the least for random order keeps rising.`;
  const axis = SIZES.map((n, index) => svg("text", { x: x(index), y: HEIGHT - 10 }, index ? count(n) : `${n} items`));
  const floor = svg("line", { x1: 0, x2: WIDTH, y1: HEIGHT - MARGIN + 10, y2: HEIGHT - MARGIN + 10 });
  const lines = [series(bounds, "log₂(n!) / n", "bound", made[1] > bounds[1] ? 14 : -12), series(made, "patsort", "made", made[1] > bounds[1] ? -12 : 14)];
  element("growth").replaceChildren(svg("svg", { viewBox: `0 0 ${WIDTH} ${HEIGHT}`, role: "img", "aria-label": note }, floor, ...axis, ...lines));
  say("growth-note", note);
}
