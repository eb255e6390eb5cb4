/**
 * Finds values in JSON without parsing them, so that numbers keep their digits. The syntax is not checked, because
 * the text is always a response from the service.
 */

import { decode, QUOTE, SPACE } from "./bytes.js";

/** @typedef {{name: string, start: number, end: number}} Child */

export const [ARRAY, OBJECT] = [91, 123];
const [ARRAY_END, OBJECT_END, COMMA, BACKSLASH] = [93, 125, 44, 92];

/**
 * @param {Uint8Array} bytes
 * @param {number} at
 */
export function skipSpace(bytes, at) {
  while (bytes[at] <= SPACE) at++;
  return at;
}

/**
 * Returns the offset just after a JSON value.
 * @param {Uint8Array} bytes
 * @param {number} at  The offset at which the value starts.
 */
export function valueEnd(bytes, at) {
  for (let depth = 0; at < bytes.length; at++) {
    const byte = bytes[at];
    if (byte === QUOTE) {
      for (at++; at < bytes.length && bytes[at] !== QUOTE; at++) if (bytes[at] === BACKSLASH) at++;
      if (depth === 0) return at + 1;
    } else if (byte === ARRAY || byte === OBJECT) depth++;
    else if (byte === ARRAY_END || byte === OBJECT_END) {
      if (depth-- <= 1) return at + depth + 1;
    } else if (depth === 0 && (byte === COMMA || byte <= SPACE)) return at;
  }
  return bytes.length;
}

/** @param {Uint8Array} quoted */
export function unquote(quoted) {
  try {
    return String(JSON.parse(decode(quoted)));
  } catch {
    return decode(quoted);
  }
}

/**
 * Yields the members of the object, or the elements of the array, that starts at an offset.
 * @param {Uint8Array} bytes
 * @param {number} at
 * @returns {Generator<Child>}
 */
export function* children(bytes, at) {
  const isObject = bytes[at] === OBJECT;
  if (!isObject && bytes[at] !== ARRAY) return;
  for (let index = 0; index === 0 || bytes[at] === COMMA; index++) {
    let [name, start] = [String(index), skipSpace(bytes, at + 1)];
    if (isObject) {
      if (bytes[start] !== QUOTE) return;
      const nameEnd = valueEnd(bytes, start);
      [name, start] = [unquote(bytes.subarray(start, nameEnd)), skipSpace(bytes, skipSpace(bytes, nameEnd) + 1)];
    }
    const end = valueEnd(bytes, start);
    if (end <= start) return;
    yield { name, start, end };
    at = skipSpace(bytes, end);
  }
}

/**
 * Returns a path as the service spells it. The steps are joined by dots, as in `a.b`, unless one is empty, starts with
 * a slash or has a dot or a comma. The path is then a JSON Pointer, as in `/a.b/c`.
 * @param {string[]} steps
 */
export function spellPath(steps) {
  const needsPointer = steps.some((step) => /^$|^\/|[.,]/.test(step));
  return needsPointer ? steps.map((step) => `/${step.replaceAll("~", "~0").replaceAll("/", "~1")}`).join("") : steps.join(".");
}

/**
 * @param {Uint8Array} bytes
 * @param {string} path
 * @returns {number}  The offset at which the value at the path starts, or the text's length if there is no such value.
 */
export function follow(bytes, path) {
  const pointer = path.split("/").slice(1).map((step) => step.replaceAll("~1", "/").replaceAll("~0", "~"));
  const steps = path.startsWith("/") ? pointer : path ? path.split(".") : [];
  const step = (/** @type {number} */ at, /** @type {string} */ name) => [...children(bytes, at)].findLast((child) => child.name === name);
  return steps.reduce((at, name) => step(at, name)?.start ?? bytes.length, skipSpace(bytes, 0));
}
