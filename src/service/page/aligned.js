/** Rows and cells of an aligned table, for showing them. */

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

  /** The place of each row among the spans. */
  starts() {
    return Array.from({ length: this.spans.length / 2 }, (_, index) => 2 * index);
  }

  /**
   * Wide gaps part the cells if there are enough of them. Otherwise the last cell takes the words that are left.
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
