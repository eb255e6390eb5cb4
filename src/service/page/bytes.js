/** Finds the lines in a response's bytes, and decodes bytes as text. */

export const [LF, CR, SPACE, QUOTE] = [10, 13, 32, 34];

const utf8 = new TextDecoder("utf-8", { fatal: true, ignoreBOM: true });
const legacy = new TextDecoder("windows-1252");

/**
 * Decodes bytes as UTF-8, or as Windows-1252 if they are not valid UTF-8. The service returns such bytes unchanged.
 * @param {Uint8Array} bytes
 */
export function decode(bytes) {
  try {
    return utf8.decode(bytes);
  } catch {
    return legacy.decode(bytes);
  }
}

/**
 * Returns the bytes without UTF-8's byte-order mark, which the service keeps in tables and lines.
 * @param {Uint8Array<ArrayBuffer>} bytes
 */
export const withoutMark = (bytes) => (bytes[0] === 0xef && bytes[1] === 0xbb && bytes[2] === 0xbf ? bytes.subarray(3) : bytes);

/**
 * Returns a function that gives the length of the line end at an offset, or 0 if no line ends there. A carriage return
 * without a line feed counts as a line end only if the first line ends that way.
 * @param {Uint8Array} bytes
 * @returns {(at: number) => number}
 */
export function lineEnds(bytes) {
  const first = bytes.findIndex((byte) => byte === LF || byte === CR);
  const loneCr = bytes[first] === CR && bytes[first + 1] !== LF ? 1 : 0;
  return (at) => (bytes[at] === LF ? 1 : bytes[at] !== CR ? 0 : bytes[at + 1] === LF ? 2 : loneCr);
}

/**
 * @param {Uint8Array} bytes
 * @returns {number[]}  The offsets at which each line starts and ends, in one flat list.
 */
export function lineSpans(bytes) {
  const [spans, endAt] = [/** @type {number[]} */ ([]), lineEnds(bytes)];
  for (let start = 0, end = 0; start < bytes.length; start = end += endAt(end)) {
    while (end < bytes.length && (bytes[end] > CR || !endAt(end))) end++;
    spans.push(start, end);
  }
  return spans;
}
