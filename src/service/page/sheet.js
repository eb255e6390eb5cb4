/** Presents a response of any text format as rows and columns. A row is decoded only when it is asked for. */

import { alignedRows } from "./aligned.js";
import { decode, lineSpans, QUOTE, withoutMark } from "./bytes.js";
import { delimitedRows } from "./delimited.js";
import { ARRAY, children, follow, OBJECT, skipSpace, spellPath, unquote } from "./json.js";

/**
 * @typedef {{path: string, label: string, inferred?: string}} Column  `path` names the column in the option `by`, and
 *   `inferred` is the type that the service inferred for it.
 * @typedef {Column & {text: string, isNumber: boolean}} Cell
 * @typedef {{length: number, row: (index: number) => Cell[], columns: Column[], top?: string[], bottom?: string[]}}
 *   Sheet
 *   `columns` lists the columns that the service reported, which only a table has. `top` and `bottom` are the lines
 *   other than the header that a sort keeps in place, such as a title or a total.
 * @typedef {import("./request.js").Inspection} Inspection
 */

export const MAX_COLUMNS = 100;
/** The members of nested JSON objects become columns of their own down to this depth. */
const MAX_DEPTH = 4;
const MAX_LINE_FIELDS = 8;
const NUMBER = /^[-+]?[\d.,]*\d(e[-+]?\d+)?$/i;
/**
 * The service would read a column name such as `a:desc` as a key with a modifier, so such a column is named by its
 * position. A name such as `a:text` needs no such care, because a column's name wins over a type.
 */
const MODIFIER = /:(asc|desc|nullsfirst|nullslast|optional)$/i;

/**
 * @param {Uint8Array} bytes
 * @param {number} start
 * @param {number} end
 * @param {string[]} steps
 * @returns {Cell[]}
 */
function jsonCells(bytes, start, end, steps = []) {
  const first = bytes[start];
  const isSpread = first === OBJECT ? steps.length < MAX_DEPTH : first === ARRAY && steps.length === 0;
  /** @type {Cell[]} */
  const cells = [];
  for (const child of isSpread ? children(bytes, start) : []) {
    if (cells.push(...jsonCells(bytes, child.start, child.end, [...steps, child.name])) >= MAX_COLUMNS) break;
  }
  if (cells.length > 0) return cells;
  const text = (first === QUOTE ? unquote : decode)(bytes.subarray(start, end));
  return [{ path: spellPath(steps), label: steps.length ? steps.join(".") : "Value", text, isNumber: first !== QUOTE && NUMBER.test(text) }];
}

/**
 * @param {Uint8Array} bytes
 * @param {Record<string, string>} settings
 * @returns {Sheet}
 */
function jsonSheet(bytes, { format, at }) {
  /** @type {number[]} */
  const spans = [];
  if (format === "json") {
    for (const { start, end } of children(bytes, follow(bytes, at ?? ""))) spans.push(start, end);
  } else {
    const lines = lineSpans(bytes);
    for (let line = 0; line < lines.length; line += 2) {
      const start = skipSpace(bytes, lines[line]);
      if (start < lines[line + 1]) spans.push(start, lines[line + 1]);
    }
  }
  return { length: spans.length / 2, row: (index) => jsonCells(bytes, spans[2 * index], spans[2 * index + 1]), columns: [] };
}

/**
 * @param {Uint8Array} bytes
 * @param {Inspection} reading
 * @returns {Sheet}
 */
function tableSheet(bytes, reading) {
  const { length, cellsOf } = reading.delimiter ? delimitedRows(bytes, reading) : alignedRows(bytes, reading);
  const { columns = [], header_line } = reading;
  const names = header_line ? columns.map(({ name }) => name) : [];
  const column = (/** @type {number} */ index) => {
    const name = names[index] ?? "";
    const isUsable = name && !MODIFIER.test(name) && !name.startsWith("/") && names.indexOf(name) === names.lastIndexOf(name);
    // If a column is named `1`, then `by=1` means that column. `by=01` still means the first column.
    let place = String(index + 1);
    while (names.includes(place)) place = `0${place}`;
    return { path: !isUsable ? place : name.includes(",") ? spellPath([name]) : name, label: name || `Column ${index + 1}`, inferred: columns[index]?.type };
  };
  return {
    length,
    row: (index) => {
      const cells = cellsOf(index).slice(0, MAX_COLUMNS);
      while (cells.length > names.length && !cells.at(-1)) cells.pop();
      return cells.map((text, place) => ({ ...column(place), text, isNumber: NUMBER.test(text) }));
    },
    columns: columns.slice(0, MAX_COLUMNS).map((_, index) => column(index)),
  };
}

/**
 * @param {Uint8Array} bytes
 * @param {Record<string, string>} settings
 * @returns {Sheet}
 */
function linesSheet(bytes, { format, delimiter }) {
  const spans = lineSpans(bytes);
  const row = (/** @type {number} */ index) => {
    const text = decode(bytes.subarray(spans[2 * index], spans[2 * index + 1]));
    if (format === "log") return [{ path: "", label: "Record, by its time", text, isNumber: false }];
    const fields = delimiter ? text.split(delimiter === "tab" ? "\t" : delimiter) : (text.match(/[^ \t]+/g) ?? []);
    const cells = (fields.length > 1 ? fields.slice(0, MAX_LINE_FIELDS) : []).map((field, place) => {
      return { path: String(place + 1), label: `Field ${place + 1}`, text: field, isNumber: NUMBER.test(field) };
    });
    return [{ path: "", label: "Line", text, isNumber: false }, ...cells];
  };
  return { length: spans.length / 2, row, columns: [] };
}

/**
 * @param {Uint8Array<ArrayBuffer>} bytes
 * @param {Record<string, string>} settings  The options with which the bytes were sorted, including `format`.
 * @param {Inspection} [reading]  The service's description of the input. JSON and logs need none.
 * @returns {Sheet}
 */
export function openSheet(bytes, settings, reading) {
  const text = withoutMark(bytes);
  if (!reading) return (settings.format === "log" ? linesSheet : jsonSheet)(text, settings);
  const { top_lines = 0, bottom_lines = 0, header_line = 0, columns = [] } = reading;
  const spans = top_lines + bottom_lines > 0 ? lineSpans(text) : [0];
  const bottomStart = bottom_lines > 0 ? spans.length / 2 - bottom_lines : Infinity;
  const records = text.subarray(spans[2 * top_lines] ?? text.length, spans[2 * bottomStart]);
  const lines = (/** @type {number} */ first, /** @type {number} */ count) =>
    Array.from({ length: count }, (_, index) => decode(text.subarray(spans[2 * (first + index)], spans[2 * (first + index) + 1])));
  const top = lines(0, top_lines);
  if (header_line) top.splice(header_line - 1, columns.map(({ name }) => name).join().split("\n").length);
  const sheet = reading.columns ? tableSheet(records, reading) : linesSheet(records, settings);
  return { ...sheet, top: top.filter(Boolean), bottom: lines(bottomStart, bottom_lines).filter(Boolean) };
}
