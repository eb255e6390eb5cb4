/** A sort as the form describes it: sending it, and saying it as a curl command. */

import { find } from "./dom.js";

/**
 * @typedef {object} SortRequest
 * @property {import("./source.js").Source} source
 * @property {URLSearchParams} options
 * @property {Record<string, string>} headers  All but the API key.
 * @property {string} key
 */

/** A typed body up to this long goes into the curl command itself. */
const MAX_INLINE = 400;

/**
 * @param {import("./source.js").Source} source
 * @returns {SortRequest}
 */
export function describe(source) {
  const fields = [...new FormData(find("form", HTMLFormElement))].map(([name, value]) => [name, String(value)]);
  const coding = { gz: "gzip", zst: "zstd" }[source.name.split(".").pop() ?? ""];
  const options = new URLSearchParams(fields.filter(([, value]) => value !== ""));
  // The page shows comparisons, and the quickest kernel spends them freely.
  if (options.get("engine") !== "paper") options.set("minimize", "comparisons");
  return {
    source,
    options,
    headers: {
      "Content-Type": find("lines", HTMLInputElement).checked ? "application/x-ndjson" : "application/json",
      ...(typeof coding === "string" && { "Content-Encoding": coding }),
    },
    key: find("key", HTMLInputElement).value.trim(),
  };
}

/** @param {SortRequest} request */
function address({ options }) {
  const url = new URL("sort", document.baseURI);
  url.search = options.toString().replaceAll("%3A", ":").replaceAll("%2C", ",");
  return url.href;
}

/**
 * @param {SortRequest} request
 * @returns {Record<string, string>}
 */
export const credentials = ({ key }) => (key ? { Authorization: `Bearer ${key}` } : {});

/** The service refused a request. The message is its own. */
export class Refusal extends Error {
  /**
   * @param {number} status
   * @param {string} body
   */
  constructor(status, body) {
    let detail;
    try {
      detail = JSON.parse(body).detail;
    } catch {
      // A proxy may answer with a page of its own.
    }
    super(detail ?? `The request failed with status ${status}.`);
    this.status = status;
  }
}

/**
 * `fetch` cannot report an upload's progress, so this uses XMLHttpRequest.
 * @param {SortRequest} request
 * @param {AbortSignal} signal
 * @param {(share: number) => void} [onProgress]
 * @returns {Promise<{body: Blob, header: (name: string) => string}>}
 */
export async function send(request, signal, onProgress) {
  signal.throwIfAborted();
  const xhr = new XMLHttpRequest();
  xhr.open("POST", address(request));
  xhr.responseType = "blob";
  for (const [name, value] of Object.entries({ ...request.headers, ...credentials(request) })) xhr.setRequestHeader(name, value);
  xhr.upload.addEventListener("progress", (event) => onProgress?.(event.loaded / event.total));
  signal.addEventListener("abort", () => xhr.abort());
  await new Promise((resolve) => {
    xhr.addEventListener("loadend", resolve);
    xhr.send(request.source.body);
  });
  signal.throwIfAborted();
  if (xhr.status === 0) throw new Error("The request did not get through. Check that the service is running, and that the file has not changed.");
  if (xhr.status !== 200) throw new Refusal(xhr.status, await xhr.response.text());
  return { body: xhr.response, header: (name) => xhr.getResponseHeader(name) ?? "" };
}

/** @param {string} word */
const shellQuote = (word) => `'${word.replaceAll("'", "'\\''")}'`;

/**
 * @param {SortRequest} request
 * @returns {{command: string, readsFile: boolean}}
 */
export function curlCommand(request) {
  const { text, name } = request.source;
  const readsFile = text === undefined || text.length > MAX_INLINE;
  const words = ["curl", shellQuote(address(request))];
  for (const [header, value] of Object.entries(request.headers)) {
    if (value !== "application/json") words.push("-H", shellQuote(`${header}: ${value}`));
  }
  if (request.key) words.push("-H", '"Authorization: Bearer $PATSORT_API_KEY"');
  words.push(...(readsFile ? ["--data-binary", shellQuote(`@${name}`)] : ["--data-raw", shellQuote(text)]));
  return { command: words.join(" "), readsFile };
}
