/**
 * Asks the service what an input is and how it is read, and chooses the first sort key. The page has no rules of its
 * own about file names, compression, charsets or formats.
 */

import { LF } from "./bytes.js";
import { follow, valueEnd } from "./json.js";
import { READING } from "./options.js";
import { inspect, Refusal, send } from "./request.js";
import { openSheet } from "./sheet.js";

/** @typedef {import("./request.js").SortRequest} SortRequest */

/** The page first asks about only this many bytes of a large file, to save uploading all of it. */
const OPENING = 512 << 10;
/** The columns and the first sort key are found from this many rows. */
const SAMPLE_ROWS = 50;
/** No record has this key, so a sort by it keeps the input's order and cannot fail on a column's type. */
const ABSENT_KEY = "999999:optional";

/**
 * Returns the service's error if it is about the input or the options, and throws any other error.
 * @param {unknown} error
 */
function inputRefusal(error) {
  if (error instanceof Refusal && [400, 422].includes(error.status)) return error;
  throw error;
}

/**
 * Asks a question about the opening lines of a large body, and about the whole body if the service refuses those.
 * It does refuse them where a part cannot be read by itself, as in a compressed file or one JSON document.
 * @template T
 * @param {Blob} body
 * @param {(body: Blob) => Promise<T>} ask
 */
async function askAboutOpening(body, ask) {
  if (body.size <= OPENING) return ask(body);
  const end = new Uint8Array(await body.slice(0, OPENING).arrayBuffer()).lastIndexOf(LF) + 1;
  const answer = await ask(body.slice(0, end || OPENING)).catch(inputRefusal);
  return answer instanceof Refusal ? ask(body) : answer;
}

/**
 * Returns the format that the service finds. For a JSON document that is an object, it also returns the paths of the
 * arrays that the service offers to sort.
 * @param {SortRequest} request  The request has the options that the user has set for reading the input.
 * @param {(request: SortRequest) => Promise<import("./request.js").Inspection>} ask
 * @returns {Promise<{format: string, arrays?: string[]}>}
 */
async function askFormat(request, ask) {
  // An option such as `header=false` is left out at first, so that setting it does not turn a table into lines.
  const plain = { ...request, options: new URLSearchParams([...request.options].filter(([name]) => name === "format")) };
  let answer = await ask(plain).catch(inputRefusal);
  if (answer instanceof Refusal ? answer.code === "invalid_json" : answer.format === "lines") {
    // The name can hide a better answer. Without it, the service finds JSON Lines in a file named `a.json`, and it
    // reports a short log as a log even if sorting it as plain lines would give the same order.
    const byContent = await ask({ ...plain, name: undefined }).catch(inputRefusal);
    if (!(byContent instanceof Refusal)) answer = byContent;
  }
  if (!(answer instanceof Refusal)) return answer;

  const arrays = answer.fixes.flatMap(({ at }) => at ?? []);
  if (arrays.length > 0) return { format: "json", arrays };
  if (["invalid_parquet", "invalid_arrow"].includes(answer.code)) return { format: answer.code.replace("invalid_", "") };
  if (answer.code === "invalid_json") throw answer;
  // The user's options may mend the error. Or a column's type is in doubt, and another column can still be the key.
  return ask({ ...request, options: new URLSearchParams([...request.options, ["by", ABSENT_KEY]]) });
}

/**
 * Returns the error for Parquet or Arrow, whose rows the page cannot show. It says how else to sort the file.
 * @param {string} format
 */
function cannotShow(format) {
  const target = `sorted.${format}`;
  const detail = `This is ${format === "parquet" ? "Parquet" : "Arrow"}, which patsort sorts but this page cannot show. `
    + `With the file for FILE and a column for KEY, run patsort sort FILE --by KEY -o ${target}, `
    + `or curl -T FILE '${new URL("sort", location.href)}?by=KEY&format=${format}' -o ${target}`;
  return new Refusal(415, JSON.stringify({ detail }));
}

/**
 * Returns the path of the array that takes the most bytes in a JSON document, such as `features` in GeoJSON.
 * @param {Uint8Array} bytes
 * @param {string[]} paths
 */
function longestArray(bytes, paths) {
  const lengths = paths.map((path) => follow(bytes, path)).map((start) => valueEnd(bytes, start) - start);
  return paths[lengths.indexOf(Math.max(...lengths))];
}

/**
 * Returns the columns of a sample, and as the first sort key the first named column whose values differ.
 * @param {import("./sheet.js").Sheet} sheet
 */
function columnsAndFirstKey(sheet) {
  const cells = Array.from({ length: Math.min(SAMPLE_ROWS, sheet.length) }, (_, index) => sheet.row(index)).flat();
  const columns = [...sheet.columns, ...cells];
  const firstText = new Map(cells.toReversed().map(({ path, text }) => [path, text]));
  const varying = new Set(cells.filter(({ path, text }) => text !== firstText.get(path)).map(({ path }) => path));
  const isNamed = (/** @type {import("./sheet.js").Column} */ { path, label }) => path === label || sheet.columns.length === 0;
  return { columns, firstKey: columns.find((column) => varying.has(column.path) && isNamed(column)) ?? columns.at(0) };
}

/**
 * Returns the options `format` and `at` to sort an input with, the service's description of it, its columns, and the
 * first sort key.
 * @param {import("./source.js").Source} source
 * @param {Record<string, string>} chosen  The options that the user has set.
 * @param {AbortSignal} signal
 * @param {(share: number) => void} onProgress
 */
export async function describe({ body, name }, chosen, signal, onProgress) {
  const { charset, ...stated } = Object.fromEntries(Object.entries(chosen).filter(([option]) => READING.includes(option)));
  /** @type {(options: Record<string, string>, part?: Blob) => SortRequest} */
  const request = (options, part = body) => ({ body: part, name, charset, options: new URLSearchParams({ ...stated, ...options }) });
  const ask = (/** @type {SortRequest} */ question) => inspect(question, signal, onProgress);

  const { format, arrays = [] } = await askAboutOpening(body, (part) => askFormat(request({}, part), ask));
  if (["parquet", "arrow"].includes(format)) throw cannotShow(format);

  let reading;
  // The rows that stay in place are known only from the whole input. JSON and logs have no such rows.
  if (!["json", "jsonl", "log"].includes(format)) {
    const answer = await ask(request({ format, by: format === "lines" ? "" : "1" })).catch(inputRefusal);
    // If the first column's type is in doubt, another column can still be the key.
    reading = answer instanceof Refusal ? await ask(request({ format, by: "1:text" })) : answer;
  }

  // The sample comes back decompressed and as UTF-8. A document comes back whole, so that its arrays can be compared.
  /** @type {Record<string, string>} */
  const extent = arrays.length > 0 ? { at: arrays[0] } : { limit: String(SAMPLE_ROWS) };
  const { bytes } = await askAboutOpening(body, (part) => send(request({ format, by: ABSENT_KEY, ...extent }, part), signal, onProgress));
  /** @type {Record<string, string>} */
  const layout = arrays.length > 0 ? { format, at: longestArray(bytes, arrays) } : { format };
  const sample = openSheet(bytes, { ...layout, ...chosen }, reading && { ...reading, bottom_lines: 0 });
  return { layout, reading, ...columnsAndFirstKey(sample) };
}
