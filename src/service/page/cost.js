/** What the sort cost, from its Sort-Stats and Server-Timing headers. */

import { count, element, say } from "./dom.js";

/**
 * @param {string} header
 * @param {string} separator
 * @returns {Record<string, string>}
 */
export const members = (header, separator) => Object.fromEntries(header.split(", ").map((member) => member.split(separator)));

/** @param {number} n */
function log2Factorial(n) {
  let sum = 0;
  for (let factor = 2; factor <= n; factor++) sum += Math.log2(factor);
  return sum;
}

/**
 * @param {string} id
 * @param {[name: string, text: string, length?: number][]} rows
 */
function list(id, rows) {
  const longest = Math.max(...rows.map(([, , length = 0]) => length)) || 1;
  const entries = rows.map(([name, text, length = 0]) => {
    const [row, term, value] = ["div", "dt", "dd"].map((tag) => document.createElement(tag));
    term.textContent = name;
    value.textContent = text;
    row.append(term, value);
    row.style.setProperty("--share", `${(100 * length) / longest}%`);
    return row;
  });
  element(id).replaceChildren(...entries);
}

/**
 * @param {Record<string, string>} stats
 * @param {Record<string, string>} timings
 */
export function showCost(stats, timings) {
  const [n, made, hits, misses] = ["count", "comparisons", "tree-hits", "tree-misses"].map((name) => Number(stats[name]));
  const bound = log2Factorial(n);
  list("comparisons", [
    ["Comparisons made", count(made), made],
    ["log₂(n!)", count(bound), bound],
  ]);
  say("saving", n < 2 ? "" : `${(made / n).toFixed(1)} an item. On random data, any comparison sort averages at least ${(bound / n).toFixed(1)}.`);
  list("counts", [
    ["Items", count(n)],
    ["Tree hits", `${count(hits)} of ${count(hits + misses)} chunks`],
    ["Merge phases", stats.phases],
    ["Merge rounds", count(Number(stats.rounds))],
  ]);
  list("stages", Object.entries(timings).map(([stage, time]) => [`Time to ${stage}`, `${Number(time).toFixed(2)} ms`, Number(time)]));
}
