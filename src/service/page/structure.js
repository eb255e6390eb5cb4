/** Describes the structure of the input's keys in plain words, and draws the patterns that they avoid as dots. */

import { count, element, say, svg } from "./dom.js";

/** A descending pattern with more dots than this is not drawn. */
const MAX_DOTS = 20;
const SIDE = 80;

/**
 * Returns the shortest patterns that are known not to occur in the input.
 * @param {import("./request.js").Inspection} found
 * @returns {number[][]}
 */
function avoided({ avoids, separable, sources }) {
  const short = avoids.length > 0 ? avoids : separable ? ["2413", "3142"] : [];
  if (short.length > 0) return short.map((pattern) => [...pattern].map(Number));
  return sources < MAX_DOTS ? [Array.from({ length: sources + 1 }, (_, index) => sources + 1 - index)] : [];
}

/** @param {number[]} pattern */
function dots(pattern) {
  const step = SIDE / pattern.length;
  const name = pattern.length < 10 ? pattern.join("") : `${pattern.length} … 1`;
  const points = pattern.map((rank, index) => svg("circle", { cx: (index + 0.5) * step, cy: SIDE - (rank - 0.5) * step, r: Math.min(6, step / 2) }));
  const frame = svg("rect", { width: SIDE, height: SIDE });
  return svg("svg", { viewBox: `0 0 ${SIDE} ${SIDE + 18}`, role: "img", "aria-label": `The pattern ${name}` }, frame, ...points, svg("text", { x: SIDE / 2, y: SIDE + 10 }, name));
}

/** @param {import("./request.js").Inspection} found */
export function showStructure(found) {
  const subject = found.complete ? "The rows" : "The opening rows, which are all that the memory held,";
  const patterns = found.sorted ? [] : avoided(found);
  const mix = `${subject} are a mix of ${count(found.sources)} sorted sequences, and sorting moves none by more than ${count(found.max_displacement)} ${found.max_displacement === 1 ? "place" : "places"}.`;
  const avoidance = patterns.length > 0
    ? `No ${patterns[0].length} of them, adjacent or not, rise and fall as the dots of ${patterns.length > 1 ? "any picture" : "the picture"} below do. Avoiding a pattern is what makes a sort cheap.`
    : "Every pattern of three rows occurs among them.";
  say("structure", found.sorted ? `${subject} were in order already.` : `${mix} ${avoidance}`);
  element("patterns").replaceChildren(...patterns.map(dots));
}
