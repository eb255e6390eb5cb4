/** Draws the top levels of the decision tree that the service has cached. */

import { count, element, say, svg } from "./dom.js";
import { credentials, Refusal } from "./request.js";

/** @typedef {{compare?: number[], le?: TreeNode, gt?: TreeNode, order?: number[], miss?: boolean}} TreeNode */

/** Each node of the tree's lowest level takes this width and height in the drawing. */
const [COLUMN, ROW] = [84, 52];

/** @param {number} position */
const letter = (position) => "abcdefgh"[position];

/**
 * @param {TreeNode} node
 * @param {number} x
 * @param {number} y
 * @param {number} levelsBelow
 * @returns {SVGElement[]}
 */
function shapes(node, x, y, levelsBelow) {
  const below = [node.le, node.gt].flatMap((child, side) => {
    if (!child || levelsBelow === 0) return [];
    const childX = x + (side - 0.5) * COLUMN * 2 ** (levelsBelow - 1);
    return [svg("line", { x1: x, y1: y, x2: childX, y2: y + ROW, class: side ? "no" : "yes" }), ...shapes(child, childX, y + ROW, levelsBelow - 1)];
  });
  const label = node.compare ? `${node.compare.map(letter).join(" ≤ ")}?` : (node.order?.map(letter).join("") ?? "miss");
  const box = svg("rect", { x: x - 34, y: y - 12, width: 68, height: 24, rx: 5 });
  return [...below, svg("g", { class: node.compare ? "question" : "leaf" }, box, svg("text", { x, y }, label))];
}

/**
 * @param {Record<string, string>} stats
 * @param {AbortSignal} signal
 */
export async function showTree({ engine, chunk }, signal) {
  const levels = element("tree").clientWidth < 7 * COLUMN ? 3 : 4;
  const width = COLUMN * 2 ** (levels - 1);
  const response = await fetch(`trees/${engine}/${chunk}?depth=${levels}`, { headers: credentials(), signal });
  if (!response.ok) {
    const { message, status } = new Refusal(response.status, await response.text());
    say("tree-note", status === 404 ? `No sort has needed a tree for chunks of ${chunk} yet. Try an example.` : message);
    element("tree").replaceChildren();
    return;
  }
  const tree = await response.json();
  say(
    "tree-note",
    `The service sorts each chunk of ${tree.chunk} items, a to ${letter(tree.chunk - 1)}, by asking questions like these, where yes goes left. ` +
      `It learns them from the data that it sees, and knows ${count(tree.patterns)} orders so far.`,
  );
  element("tree").replaceChildren(svg("svg", { viewBox: `0 0 ${width} ${(levels - 1) * ROW + 28}` }, ...shapes(tree.root, width / 2, 14, levels - 1)));
}
