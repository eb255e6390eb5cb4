/** Rows and cells of CSV and TSV, split as the service splits them. */

import { decode, lineEnds, QUOTE, SPACE } from "./bytes.js";

const BACKSLASH = 92;

export class Rows {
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
   * Returns where the next row starts.
   * @param {number} at  Where this one does.
   * @param {string[]} [cells]  Receives its cells.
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

  /** @param {number} at  Where a quote opens. */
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

  /** Where each row starts. Empty lines are none. */
  starts() {
    const starts = [];
    for (let at = 0; at < this.bytes.length; at = this.read(at)) if (!this.endAt(at)) starts.push(at);
    return starts;
  }
}
