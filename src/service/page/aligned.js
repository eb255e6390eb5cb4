/** Finds the rows and cells in a response that is a table aligned with spaces. The split is only for display. */

import { decode, lineSpans } from "./bytes.js";

/**
 * Returns the number of rows, and a function that returns a row's cells. A row is split at tabs and at runs of spaces
 * if that gives one cell for each column. Otherwise each word is a cell, and the last cell takes all remaining words.
 * @param {Uint8Array} bytes
 * @param {import("./request.js").Inspection} reading
 */
export function alignedRows(bytes, { columns = [] }) {
  const spans = lineSpans(bytes);
  const cellsOf = (/** @type {number} */ index) => {
    const text = decode(bytes.subarray(spans[2 * index], spans[2 * index + 1])).trim();
    const cells = text.split(/\s{2,}|\t/);
    if (cells.length === columns.length) return cells;
    const words = text.split(/\s+/);
    return [...words.slice(0, columns.length - 1), words.slice(columns.length - 1).join(" ")];
  };
  return { length: spans.length / 2, cellsOf };
}
