/** Rows and cells of CSV and TSV, split as the service splits them. */

import { decode, lineEnds, QUOTE, SPACE } from "./bytes.js";

/** The header is among this many first rows. */
const OPENING_ROWS = 20;

export class Rows {
  /**
   * @param {Uint8Array} bytes
   * @param {string} delimiter
   * @param {boolean} quoting
   */
  constructor(bytes, delimiter, quoting) {
    this.bytes = bytes;
    this.delimiter = delimiter;
    this.quoting = quoting;
    this.endAt = lineEnds(bytes);
  }

  /**
   * Returns where the next row starts.
   * @param {number} at  Where this one does.
   * @param {string[]} [cells]  Receives its cells.
   */
  read(at, cells) {
    const [{ bytes, endAt }, delimiter] = [this, this.delimiter.charCodeAt(0)];
    for (; ; at++) {
      while (bytes[at] === SPACE && delimiter !== SPACE) at++;
      const [start, isQuoted] = [at, this.quoting && bytes[at] === QUOTE];
      while (isQuoted && bytes[at] === QUOTE) at = bytes.indexOf(QUOTE, at + 1) + 1 || bytes.length;
      const closed = at;
      while (at < bytes.length && bytes[at] !== delimiter && !(bytes[at] < SPACE && endAt(at))) at++;
      cells?.push(isQuoted ? decode(bytes.subarray(start + 1, closed - 1)).replaceAll('""', '"') : decode(bytes.subarray(start, at)).trimEnd());
      if (bytes[at] !== delimiter) return at + endAt(at);
    }
  }

  /** @param {number} start */
  cells(start) {
    /** @type {string[]} */
    const cells = [];
    this.read(start, cells);
    return cells;
  }

  /** Where each row starts. Empty lines are none. */
  starts(most = Infinity) {
    const starts = [];
    for (let at = 0; at < this.bytes.length && starts.length < most; at = this.read(at)) if (!this.endAt(at)) starts.push(at);
    return starts;
  }
}

/**
 * Finds the delimiter, and the header below any titles: the first row that is as wide as most are.
 * @param {Uint8Array} bytes
 * @param {Record<string, string>} settings
 */
export function findHeader(bytes, { format, delimiter, quoting }) {
  const declared = /^"?sep=(.)"?[\r\n]/i.exec(decode(bytes.subarray(0, 9)))?.[1];
  const given = delimiter === "tab" ? "\t" : delimiter || declared;
  const candidates = (given ? [given] : ["\t", ";", "|", ","]).map((mark) => {
    const rows = new Rows(bytes, mark, quoting !== "false");
    const widths = rows.starts(OPENING_ROWS).map((start, row) => (declared && row === 0 ? 0 : rows.cells(start).length));
    const usual = widths.toSorted((a, b) => a - b)[widths.length >> 1] ?? 0;
    const position = Math.max(0, widths.findIndex((width) => width >= usual));
    // Decimal commas make rows wider than their header, which is then found too far down.
    const fitting = usual > 1 ? widths.filter((width) => width === usual).length : 0;
    const score = format === "tsv" && mark === "\t" && usual > 1 ? Infinity : fitting + usual / 1000;
    return { rows, position, score, isTable: fitting > 1 && fitting >= 0.8 * widths.length };
  });
  return candidates.reduce((best, next) => (next.score > best.score ? next : best));
}
