/** Lines and text in a file's bytes. */

export const [LF, CR, SPACE, QUOTE] = [10, 13, 32, 34];

const utf8 = new TextDecoder("utf-8", { fatal: true, ignoreBOM: true });
const legacy = new TextDecoder("windows-1252");

/**
 * As the service reads a cell: UTF-8 if it is that, and otherwise Windows-1252.
 * @param {Uint8Array} bytes
 */
export function decode(bytes) {
  try {
    return utf8.decode(bytes);
  } catch {
    return legacy.decode(bytes);
  }
}

/** @param {Uint8Array<ArrayBuffer>} bytes */
export const withoutMark = (bytes) => (bytes[0] === 0xef && bytes[1] === 0xbb && bytes[2] === 0xbf ? bytes.subarray(3) : bytes);

/**
 * A carriage return alone ends a line only if it ends the first.
 * @param {Uint8Array} bytes
 * @returns {(at: number) => number}  The length of the line end at an offset, or 0.
 */
export function lineEnds(bytes) {
  const first = bytes.findIndex((byte) => byte === LF || byte === CR);
  const loneCr = bytes[first] === CR && bytes[first + 1] !== LF ? 1 : 0;
  return (at) => (bytes[at] === LF ? 1 : bytes[at] !== CR ? 0 : bytes[at + 1] === LF ? 2 : loneCr);
}

/**
 * @param {Uint8Array} bytes
 * @returns {number[]}  Each line's start and end.
 */
export function lineSpans(bytes) {
  const [spans, endAt] = [/** @type {number[]} */ ([]), lineEnds(bytes)];
  for (let start = 0, end = 0; start < bytes.length; start = end += endAt(end)) {
    while (end < bytes.length && (bytes[end] > CR || !endAt(end))) end++;
    spans.push(start, end);
  }
  return spans;
}
