/** Generates the example inputs, which range from highly structured to random. */

/** @param {number} n */
const below = (n) => Math.floor(Math.random() * n);

/** @param {number} n */
function shuffled(n) {
  const items = Array.from({ length: n }, (_, index) => index);
  for (let last = n - 1; last > 0; last--) {
    const other = below(last + 1);
    [items[last], items[other]] = [items[other], items[last]];
  }
  return items;
}

/**
 * Returns a random separable permutation. It cuts the positions in two, gives the lower values to a random side, and
 * does the same within each side.
 * @param {number} n
 */
function nestedGroups(n) {
  /** @type {number[]} */
  const items = new Array(n);
  const todo = [[0, 0, n]];
  for (let next = todo.pop(); next; next = todo.pop()) {
    const [start, low, length] = next;
    if (length === 1) {
      items[start] = low;
      continue;
    }
    const left = 1 + below(length - 1);
    const [leftLow, rightLow] = below(2) ? [low, low + left] : [low + length - left, low];
    todo.push([start, leftLow, left], [start + left, rightLow, length - left]);
  }
  return items;
}

/** @param {number} n */
function interleavedLogs(n) {
  const clocks = Array.from({ length: 4 }, () => 1.7e12 + below(16 * n));
  return Array.from({ length: n }, () => {
    const host = below(clocks.length);
    clocks[host] += 1 + below(256);
    return { at: clocks[host], host: `web${host + 1}` };
  });
}

/** @param {number} n */
function zigzag(n) {
  let [low, high] = [0, n - 1];
  return Array.from({ length: n }, () => (below(2) ? low++ : high--));
}

/** @type {Record<string, {label: string, by: string, make: (n: number) => unknown[]}>} */
export const EXAMPLES = {
  nested: { label: "Nested groups", by: "", make: nestedGroups },
  logs: { label: "Interleaved logs", by: "at", make: interleavedLogs },
  late: { label: "Late events", by: "", make: (n) => Array.from({ length: n }, (_, index) => index - (below(20) ? 0 : below(n / 8))) },
  zigzag: { label: "Zigzag", by: "", make: zigzag },
  random: { label: "Random", by: "", make: shuffled },
};
