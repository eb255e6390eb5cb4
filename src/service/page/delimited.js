/** Finds the rows and cells in a response of CSV or TSV, with the delimiter and quoting that the service reported. */

import { decode, lineEnds, QUOTE, SPACE } from "./bytes.js";

const BACKSLASH = 92;

export class DelimitedRows {
  /**
   * @param {Uint8Array} bytes
   * @param {import("./request.js").Inspection} reading
   */
  constructor(bytes, { delimiter = ",", escape }) {
    this.bytes = bytes;
    this.delimiter = delimiter;
    this.escape = escape;
    this.endAt = lineEnds(bytes);
  }

  /**
   * Reads one row, and returns the offset at which the next row starts.
   * @param {number} at  The offset at which the row starts.
   * @param {string[]} [cells]  The row's cells are appended to this array, if it is given.
   */
  read(at, cells) {
    const [{ bytes, endAt }, delimiter] = [this, this.delimiter.charCodeAt(0)];
    const escaped = this.escape === "backslash" ? /\\(["\\])/g : /"(")/g;
    for (; ; at++) {
      while (bytes[at] === SPACE && delimiter !== SPACE) at++;
      const [start, isQuoted] = [at, this.escape && bytes[at] === QUOTE];
      while (isQuoted && bytes[at] === QUOTE) at = this.afterQuoted(at);
      const closed = at;
      while (at < bytes.length && bytes[at] !== delimiter && !(bytes[at] < SPACE && endAt(at))) at++;
      cells?.push(isQuoted ? decode(bytes.subarray(start + 1, closed - 1)).replace(escaped, "$1") : decode(bytes.subarray(start, at)).trimEnd());
      if (bytes[at] !== delimiter) return at + endAt(at);
    }
  }

  /**
   * Returns the offset just after the quote that closes a quoted cell.
   * @param {number} at  The offset of the opening quote.
   */
  afterQuoted(at) {
    const { bytes, escape } = this;
    for (at++; at < bytes.length && bytes[at] !== QUOTE; at++) if (bytes[at] === BACKSLASH && escape === "backslash") at++;
    return Math.min(at + 1, bytes.length);
  }

  /** @param {number} start */
  cells(start) {
    /** @type {string[]} */
    const cells = [];
    this.read(start, cells);
    return cells;
  }

  /** Returns the offset at which each row starts. An empty line is not a row. */
  starts() {
    const starts = [];
    for (let at = 0; at < this.bytes.length; at = this.read(at)) if (!this.endAt(at)) starts.push(at);
    return starts;
  }
}
