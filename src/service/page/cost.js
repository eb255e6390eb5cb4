/** Shows what a sort cost, from its statistics, with a sentence that explains each figure. */

import { count, element, make, say } from "./dom.js";

/**
 * Returns log2(n!), the fewest comparisons that any sort needs on average for n distinct items in random order.
 * @param {number} n
 */
export function log2Factorial(n) {
  let sum = 0;
  for (let factor = 2; factor <= n; factor++) sum += Math.log2(factor);
  return sum;
}

/** @param {Record<string, string>} stats */
export function showCost(stats) {
  const [n, made, hits, misses] = ["count", "comparisons", "tree-hits", "tree-misses"].map((name) => Number(stats[name]));
  const bound = log2Factorial(n);
  const perItem = (/** @type {number} */ total) => (total / Math.max(n, 1)).toFixed(1);
  const figures = `It took ${perItem(made)} comparisons per item, and random order needs at least ${perItem(bound)}.`;
  const reason = made < 0.9 * bound
    ? "The difference comes from structure in the data, or from equal keys."
    : "So this one was not cheap: the data is too short or too random to have structure to use, and looking for it can cost a few extra.";
  say("verdict", `${figures} ${reason}`);

  /** @type {[name: string, figure: string, meaning: string, length?: number][]} */
  const rows = [
    ["Comparisons made", count(made), "How often two keys were compared, in a second run that was told to save comparisons.", made],
    ["log₂(n!)", count(bound), "The fewest that any sort needs, on average, for this many distinct items in random order.", bound],
    ["Tree hits", `${count(hits)} of ${count(hits + misses)}`, `The chunks of ${stats.chunk} items whose order the decision tree knew beforehand, as it learns the others for next time.`],
    ["Merge phases", stats.phases, "The more the sorted blocks interleave, the more phases it takes to merge them."],
  ];
  const entries = rows.map(([name, figure, meaning, length = 0]) => {
    const entry = make("div", {}, make("dt", {}, name), make("dd", {}, figure), make("dd", { className: "note" }, meaning));
    entry.style.setProperty("--share", `${(100 * length) / Math.max(made, bound, 1)}%`);
    return entry;
  });
  element("cost").replaceChildren(...entries);
}
