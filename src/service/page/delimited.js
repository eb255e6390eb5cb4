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
 * Finds the delimiter, and the header below any titles: the first row with over half as many filled
 * cells as most rows have.
 * @param {Uint8Array} bytes
 * @param {Record<string, string>} settings
 */
export function findHeader(bytes, { format, delimiter, quoting }) {
  const declared = /^"?sep=(.)"?[\r\n]/i.exec(decode(bytes.subarray(0, 9)))?.[1];
  const given = delimiter === "tab" ? "\t" : delimiter || declared;
  const median = (/** @type {number[]} */ values) => values.toSorted((a, b) => a - b)[values.length >> 1] ?? 0;
  const candidates = (given ? [given] : ["\t", ";", "|", ","]).map((mark) => {
    const rows = new Rows(bytes, mark, quoting !== "false");
    const opening = rows.starts(OPENING_ROWS).map((start, row) => (declared && row === 0 ? [] : rows.cells(start)));
    const [width, filled] = [median(opening.map((cells) => cells.length)), opening.map((cells) => cells.filter(Boolean).length)];
    // pandas leaves the first name empty.
    const position = Math.max(0, opening.findIndex((cells, row) => filled[row] > median(filled) / 2 || (!cells[0] && cells.at(-1))));
    // Decimal commas fit every row but the header.
    const fitting = width > 1 ? opening.filter((cells) => cells.length === width).length : 0;
    const score = format === "tsv" && mark === "\t" && width > 1 ? Infinity : fitting + width / 1000;
    const isFigure = (/** @type {string | undefined} */ cell) => /^[-+]?\d[\d .,:/T-]*Z?$/.test(cell ?? "");
    const [names = [], below = []] = opening.slice(position);
    const isDoubtful = Boolean(names[0]) && names.some((name, column) => isFigure(name) && isFigure(below[column]));
    return { delimiter: mark, position, width, isDoubtful, score, isTable: fitting > 1 && fitting >= 0.6 * opening.length };
  });
  return candidates.reduce((best, next) => (next.score > best.score ? next : best));
}

/** @typedef {ReturnType<typeof findHeader>} Header  `isDoubtful` says that it has numbers where the next row does. */
