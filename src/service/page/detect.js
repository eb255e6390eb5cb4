/** Asking the service for an input's format and how it reads that, and choosing the first key. */

import { decode, LF, withoutMark } from "./bytes.js";
import { arraysWithin, skipSpace } from "./json.js";
import { READING } from "./options.js";
import { inspect, Refusal } from "./request.js";
import { openSheet } from "./sheet.js";

const OPENING = 512 << 10;
const SAMPLE_ROWS = 50;
/** @type {Record<string, string>} */
const EXTENSIONS = { csv: "csv", tsv: "tsv", tab: "tsv", json: "json", geojson: "json", jsonl: "jsonl", ndjson: "jsonl" };

/** A log's lines may open with a bracket too, as in [2024-03-05] or [INFO]. */
const OPENS_AS_JSON = /^(\{\s*["}]|\[\s*($|["[\]{]|(-?[\d.]+(e[-+]?\d+)?|true|false|null)\s*(,|\]$|$)))/i;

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

/**
 * The page could not show the rows of Parquet or Arrow, so it says how else to sort them.
 * @param {string} name
 * @param {Uint8Array} opening
 */
function checkIsText(name, opening) {
  const start = String.fromCharCode(...opening.subarray(0, 6));
  const isBinary = opening.subarray(0, 12).some((byte) => byte < 9 || (byte > 13 && byte < 32));
  const magic = isBinary ? /^(PAR[1E])|^ARROW1|^\xff{4}/.exec(start) : null;
  const found = magic ?? /\.(?:(parquet)|arrows?|feather)$/i.exec(opening.length === 0 ? withoutCompression(name) : "");
  if (!found) return;
  const format = found[1] ? "parquet" : "arrow";
  const target = `sorted.${format}`;
  const detail = `This is ${found[1] ? "Parquet" : "Arrow"}, which patsort sorts but this page cannot show. `
    + `With the file for FILE and a column for KEY, run patsort sort FILE --by KEY -o ${target}, `
    + `or curl -T FILE '${new URL("sort", location.href)}?by=KEY&format=${format}' -o ${target}`;
  throw new Refusal(415, JSON.stringify({ detail }));
}

/**
 * @param {unknown} error
 * @returns {undefined}  If the service found fault with the input or the options.
 */
function unlessRefused(error) {
  if (!(error instanceof Refusal && [400, 422].includes(error.status))) throw error;
}

/**
 * What the service takes the input for. A request has no name, so the page says what that stands for.
 * @param {import("./source.js").Source} source
 * @param {Uint8Array<ArrayBuffer>} opening  Empty if only the service can decompress it.
 * @param {AbortSignal} signal
 */
async function askFormat({ body, name }, opening, signal) {
  const named = EXTENSIONS[/\.(\w+)$/.exec(withoutCompression(name))?.[1].toLowerCase() ?? ""];
  if (named && named !== "json") return named;
  const lines = opening.length < OPENING ? opening : opening.subarray(0, opening.lastIndexOf(LF) + 1);
  /** @param {Record<string, string>} options */
  const read = (options) => inspect({ body: lines.length > 0 ? new Blob([lines]) : body, options: new URLSearchParams(options) }, signal);
  if (/\.log(\.|$)/i.test(name) && (await read({ format: "log" }).catch(unlessRefused))) return "log";
  // With keys of text, a column whose type is in doubt does not hide the table.
  const reading = (await read({}).catch(unlessRefused)) ?? (await read({ as: "text" }).catch(unlessRefused));
  // The opening of a long document is no JSON, and a faulty one is still meant as such.
  return reading?.format ?? named ?? (OPENS_AS_JSON.test(decode(opening).trim()) ? "json" : "lines");
}

/**
 * @param {Blob} body
 * @param {Record<string, string>} settings
 * @param {AbortSignal} signal
 * @param {(share: number) => void} onProgress
 */
async function askHowRead(body, { charset, ...settings }, signal, onProgress) {
  const options = Object.entries(settings).filter(([name]) => READING.includes(name));
  const ask = (/** @type {string} */ by) => inspect({ body, charset, options: new URLSearchParams([...options, ["by", by]]) }, signal, onProgress);
  // If the first column's type is in doubt, another may still be the key.
  return /[ct]sv|columns/.test(settings.format) ? (await ask("1").catch(unlessRefused)) ?? ask("1:text") : ask("");
}

/**
 * Returns `format` and `at` as they are to be sent, how the service reads the input, the columns, and the
 * first one whose values differ.
 * @param {import("./source.js").Source} source
 * @param {Record<string, string>} chosen  The options that the user has set.
 * @param {AbortSignal} signal
 * @param {(share: number) => void} onProgress
 */
export async function detect(source, chosen, signal, onProgress) {
  const { body, name } = source;
  const opening = await readOpening(body, chosen.charset);
  checkIsText(name, opening);
  /** @type {Record<string, string>} */
  const layout = { format: chosen.format || (await askFormat(source, opening, signal)) };
  const [longest] = layout.format === "json" ? arraysWithin(opening, skipSpace(opening, 0)).sort((a, b) => b.length - a.length) : [];
  if (longest) layout.at = longest.path;

  const settings = { ...layout, ...chosen };
  // Nothing of a log stays in place, and its one column is known.
  const isAsked = !/json|log/.test(layout.format);
  const reading = isAsked ? await askHowRead(body, settings, signal, onProgress) : undefined;
  const sheet = openSheet(opening, settings, reading && { ...reading, bottom_lines: 0 });
  // The opening's last row may be cut short.
  const whole = Math.max(Math.min(1, sheet.length), Math.min(SAMPLE_ROWS, sheet.length - Number(body.size > OPENING)));
  const cells = Array.from({ length: whole }, (_, index) => sheet.row(index)).flat();
  const columns = [...sheet.columns, ...cells];
  const firstText = new Map(cells.toReversed().map(({ path, text }) => [path, text]));
  const varying = new Set(cells.filter(({ path, text }) => text !== firstText.get(path)).map(({ path }) => path));
  const isNamed = (/** @type {import("./sheet.js").Column} */ { path, label }) => path === label || sheet.columns.length === 0;
  const firstKey = columns.find((column) => varying.has(column.path) && isNamed(column)) ?? columns.at(0);
  return { layout, reading, columns, firstKey };
}
