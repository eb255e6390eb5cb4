/** Finds the rows and cells in a response that is a table aligned with spaces. The split is only for display. */

import { decode, lineSpans } from "./bytes.js";

export class AlignedRows {
  /**
   * @param {Uint8Array} bytes
   * @param {import("./request.js").Inspection} reading
   */
  constructor(bytes, { columns = [] }) {
    this.bytes = bytes;
    this.width = columns.length;
    this.spans = lineSpans(bytes);
  }

  /** Returns, for each row, the index in `spans` that holds the row's start. */
  starts() {
    return Array.from({ length: this.spans.length / 2 }, (_, index) => 2 * index);
  }

  /**
   * Returns a row's cells. The row is split at tabs and at runs of spaces if that gives one cell for each column.
   * Otherwise each word is a cell, and the last cell takes all remaining words.
   * @param {number} start
   */
  cells(start) {
    const text = decode(this.bytes.subarray(this.spans[start], this.spans[start + 1])).trim();
    const cells = text.split(/\s{2,}|\t/);
    if (cells.length === this.width) return cells;
    const words = text.split(/\s+/);
    return [...words.slice(0, this.width - 1), words.slice(this.width - 1).join(" ")];
  }
}
