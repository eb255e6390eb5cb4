/** Guessing from an input's name and opening how to read it, and what to sort it by. */

import { decode, withoutMark } from "./bytes.js";
import { findHeader } from "./delimited.js";
import { arraysWithin, skipSpace } from "./json.js";
import { openSheet } from "./sheet.js";

const OPENING = 512 << 10;
const SAMPLE_ROWS = 50;
/** @type {Record<string, string>} */
const EXTENSIONS = { csv: "csv", tsv: "tsv", tab: "tsv", json: "json", geojson: "json", jsonl: "jsonl", ndjson: "jsonl", log: "lines" };

/** @param {Blob} gzip */
async function expandOpening(gzip) {
  const reader = gzip.stream().pipeThrough(new DecompressionStream("gzip")).getReader();
  const pieces = [];
  // A fault ends the sample. The service says what it is.
  for (let length = 0, piece; length < OPENING && (piece = (await reader.read().catch(() => null))?.value); length += piece.length) pieces.push(piece);
  reader.cancel().catch(() => null);
  return new Blob(pieces);
}

/** @param {string} name */
export const withoutCompression = (name) => name.replace(/\.(gz|zst|xz|bz2)$/i, "");

/** The opening of zstd, xz or bzip2. */
const OTHER_ARCHIVE = /^(\(\xb5\/\xfd|\xfd7zXZ|BZh[1-9]1AY&SY)/;

/**
 * The first bytes, in UTF-8 if they were in another known charset. Of the compressions, browsers read only gzip,
 * so the others give none.
 * @param {Blob} body
 * @param {string} [charset]
 */
async function readOpening(body, charset) {
  const bytesOf = async (/** @type {Blob} */ blob) => new Uint8Array(await blob.slice(0, OPENING).arrayBuffer());
  const magic = (/** @type {Uint8Array} */ bytes) => (bytes[0] << 8) | bytes[1];
  let bytes = await bytesOf(body);
  if (OTHER_ARCHIVE.test(String.fromCharCode(...bytes.subarray(0, 10)))) return new Uint8Array();
  if (magic(bytes) === 0x1f8b) bytes = await bytesOf(await expandOpening(body));
  const label = { 0xfffe: "utf-16le", 0xfeff: "utf-16be" }[magic(bytes)] ?? charset;
  try {
    return label ? new TextEncoder().encode(new TextDecoder(label).decode(bytes)) : withoutMark(bytes);
  } catch {
    return bytes;
  }
}

/** @param {string} text */
function isJson(text) {
  try {
    JSON.parse(text);
    return true;
  } catch {
    return false;
  }
}

/**
 * @param {string} name
 * @param {Uint8Array} opening
 */
function guessFormat(name, opening) {
  const named = EXTENSIONS[/\.(\w+)$/.exec(withoutCompression(name))?.[1].toLowerCase() ?? ""];
  const text = decode(opening).trim();
  const [firstLine, secondLine] = text.split("\n", 2);
  if (/^[[{]/.test(text) && secondLine !== undefined && isJson(firstLine) && !/[ct]sv/.test(named)) return "jsonl";
  if (named) return named;
  // A log's lines may open with a bracket too, as in [2024-03-05] or [INFO].
  if (/^(\{\s*["}]|\[\s*($|["[\]{]|(-?[\d.]+(e[-+]?\d+)?|true|false|null)\s*(,|\]$|$)))/i.test(text)) return "json";
  const { delimiter, isTable, isDoubtful, width } = findHeader(opening, {});
  // One comma in each line may be a decimal one, as in Python's logs.
  if (!isTable || (isDoubtful && delimiter === "," && width === 2)) return "lines";
  return delimiter === "\t" ? "tsv" : "csv";
}

/**
 * Returns `format` and `at` as they are to be sent, a table's header, the columns, the first one whose
 * values differ, and for a table below titles one that has a name.
 * @param {import("./source.js").Source} source
 * @param {Record<string, string>} chosen  The options that the user has set.
 */
export async function detect({ body, name }, chosen) {
  const opening = await readOpening(body, chosen.charset);
  /** @type {Record<string, string>} */
  const layout = { format: chosen.format || guessFormat(name, opening) };
  const [longest] = layout.format === "json" ? arraysWithin(opening, skipSpace(opening, 0)).sort((a, b) => b.length - a.length) : [];
  if (longest) layout.at = longest.path;

  const settings = { ...layout, ...chosen };
  const header = /[ct]sv/.test(layout.format) && opening.length > 0 ? findHeader(opening, settings) : undefined;
  const sheet = openSheet(opening, settings, header);
  // The opening's last row may be cut short.
  const whole = Math.max(Math.min(1, sheet.length), Math.min(SAMPLE_ROWS, sheet.length - Number(body.size > OPENING)));
  const cells = Array.from({ length: whole }, (_, index) => sheet.row(index)).flat();
  const columns = [...sheet.columns, ...cells];
  const firstText = new Map(cells.toReversed().map(({ path, text }) => [path, text]));
  const varying = new Set(cells.filter(({ path, text }) => text !== firstText.get(path)).map(({ path }) => path));
  const isNamed = (/** @type {import("./sheet.js").Column} */ { path, label }) => path === label || sheet.columns.length === 0;
  const firstKey = columns.find((column) => varying.has(column.path) && isNamed(column)) ?? columns.at(0);
  const anchor = header?.position ? sheet.columns.find((column) => isNamed(column) && !/^\d+$/.test(column.path)) : undefined;
  return { layout, header, columns, firstKey, anchor };
}
