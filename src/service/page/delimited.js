/** Finds the rows and cells in a response of CSV or TSV, with the delimiter and quoting that the service reported. */

import { decode, lineEnds, QUOTE, SPACE } from "./bytes.js";

const BACKSLASH = 92;

/**
 * Returns the number of rows, and a function that returns a row's cells. An empty line is not a row.
 * @param {Uint8Array} bytes
 * @param {import("./request.js").Inspection} reading
 */
export function delimitedRows(bytes, { delimiter = ",", escape }) {
  const [endAt, separator] = [lineEnds(bytes), delimiter.charCodeAt(0)];
  const escaped = escape === "backslash" ? /\\(["\\])/g : /"(")/g;

  /**
   * Reads one row, and returns the offset at which the next row starts.
   * @param {number} at  The offset at which the row starts.
   * @param {string[]} [cells]  The row's cells are appended to this array, if it is given.
   */
  function read(at, cells) {
    for (; ; at++) {
      while (bytes[at] === SPACE && separator !== SPACE) at++;
      const [start, isQuoted] = [at, escape && bytes[at] === QUOTE];
      while (isQuoted && bytes[at] === QUOTE) at = afterQuoted(at);
      const closed = at;
      while (at < bytes.length && bytes[at] !== separator && !(bytes[at] < SPACE && endAt(at))) at++;
      cells?.push(isQuoted ? decode(bytes.subarray(start + 1, closed - 1)).replace(escaped, "$1") : decode(bytes.subarray(start, at)).trimEnd());
      if (bytes[at] !== separator) return at + endAt(at);
    }
  }

  /**
   * Returns the offset just after the quote that closes a quoted cell.
   * @param {number} at  The offset of the opening quote.
   */
  function afterQuoted(at) {
    for (at++; at < bytes.length && bytes[at] !== QUOTE; at++) if (bytes[at] === BACKSLASH && escape === "backslash") at++;
    return Math.min(at + 1, bytes.length);
  }

  const starts = /** @type {number[]} */ ([]);
  for (let at = 0; at < bytes.length; at = read(at)) if (!endAt(at)) starts.push(at);
  const cellsOf = (/** @type {number} */ index) => {
    const cells = /** @type {string[]} */ ([]);
    read(starts[index], cells);
    return cells;
  };
  return { length: starts.length, cellsOf };
}
