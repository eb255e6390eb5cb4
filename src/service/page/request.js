/** Sends requests to the service's routes `/sort` and `/inspect`, and reads their responses. */

import { find } from "./dom.js";

/**
 * @typedef {object} SortRequest
 * @property {Blob} body
 * @property {URLSearchParams} options
 * @property {string} [name]  The name of the file, from which the service may tell the format.
 * @property {string} [charset]
 * @property {string} [route]  The route to call, which is `sort` by default.
 */

/**
 * @typedef {object} Inspection  The response of `/inspect`. openapi.yaml says what its members mean.
 * @property {string} format
 * @property {string} [delimiter]
 * @property {string} [escape]
 * @property {number} [header_line]
 * @property {{name: string, type: string}[]} [columns]
 * @property {number} [top_lines]
 * @property {number} [bottom_lines]
 * @property {number} count
 * @property {boolean} sorted
 * @property {number} runs
 * @property {number} sources
 * @property {number} max_displacement
 * @property {string[]} avoids
 * @property {boolean} separable
 * @property {boolean} complete
 * @property {import("./message.js").Message[]} warnings  The warnings in the response's `Sort-Warning` header.
 */

/** @param {SortRequest} request */
export function address({ options, route = "sort" }) {
  const url = new URL(route, document.baseURI);
  url.search = options.toString().replaceAll("%3A", ":").replaceAll("%2C", ",");
  return url.href;
}

/**
 * Returns a Content-Type that states only the charset. The format is left to the option `format` or to the service.
 * @param {SortRequest} request
 */
export const contentType = ({ charset }) => `application/octet-stream${charset ? `; charset=${encodeURIComponent(charset)}` : ""}`;

/** @returns {Record<string, string>} */
export function credentials() {
  // An API key has only visible ASCII characters. Others are replaced, because a header could not hold them.
  const key = find("key", HTMLInputElement).value.trim().replace(/[^!-~]/g, "?");
  return key ? { Authorization: `Bearer ${key}` } : {};
}

/** An error response from the service, with the service's own message, code and fixes. */
export class Refusal extends Error {
  /**
   * @param {number} status
   * @param {string} body
   */
  constructor(status, body) {
    let problem;
    try {
      problem = JSON.parse(body);
    } catch {
      // The body is not JSON if a proxy responded with its own error page.
    }
    super(problem?.summary ?? problem?.detail ?? `The request failed with status ${status}.`);
    this.status = status;
    this.code = String(problem?.code);
    /** @type {import("./message.js").Fix[]} */
    this.fixes = problem?.fixes ?? [];
    /** @type {string[]} */
    this.options = problem?.options ?? [];
  }
}

/**
 * @param {string} header
 * @returns {Record<string, string>}
 */
const members = (header) => Object.fromEntries(header.split(", ").map((member) => member.split("=")));

/**
 * Turns one member of `Sort-Warning` into a message. Text in backticks after the word "key" or "has" is quoted input,
 * which is percent-encoded. Any other text in backticks is an option.
 * @param {string} code
 * @param {string} detail
 * @param {string} [fix]
 * @returns {import("./message.js").Message}
 */
function readWarning(code, detail, fix) {
  const INPUT = /(?<=key |has )`[^`]*`/g;
  const options = [...detail.replace(INPUT, "").matchAll(/`([^`]*)`/g)].map(([, option]) => option);
  const fixes = fix ? [Object.fromEntries(new URLSearchParams(fix))] : [];
  return { code, text: detail.replace(INPUT, decodeURIComponent), options, fixes };
}

/**
 * Sends a request, and returns the response's body, file name, statistics and warnings. It uses XMLHttpRequest,
 * because `fetch` cannot report an upload's progress.
 * @param {SortRequest} request
 * @param {AbortSignal} signal
 * @param {(share: number) => void} [onProgress]
 * @returns {Promise<{bytes: Uint8Array<ArrayBuffer>, name: string, stats: Record<string, string>, warnings:
 *   import("./message.js").Message[]}>}
 */
export async function send(request, signal, onProgress) {
  signal.throwIfAborted();
  const xhr = new XMLHttpRequest();
  xhr.open("POST", address(request));
  xhr.responseType = "arraybuffer";
  for (const [name, value] of Object.entries({ "Content-Type": contentType(request), ...credentials() })) xhr.setRequestHeader(name, value);
  if (request.name) xhr.setRequestHeader("Content-Disposition", `attachment; filename*=UTF-8''${encodeURIComponent(request.name)}`);
  xhr.upload.addEventListener("progress", (event) => onProgress?.(event.loaded / event.total));
  signal.addEventListener("abort", () => xhr.abort());
  await new Promise((resolve) => {
    xhr.addEventListener("loadend", resolve);
    xhr.send(request.body);
  });
  signal.throwIfAborted();
  if (xhr.status === 0) throw new Error("The request did not get through. Check that the service is running, and that the file has not changed.");
  if (xhr.status !== 200) throw new Refusal(xhr.status, new TextDecoder().decode(xhr.response));
  const listed = [...(xhr.getResponseHeader("Sort-Warning") ?? "").matchAll(/(\w+); detail="([^"]*)"(?:; fix="([^"]*)")?/g)];
  const warnings = listed.map(([, code, detail, fix]) => readWarning(code, detail, fix));
  const name = decodeURIComponent(xhr.getResponseHeader("Content-Disposition")?.split("''")[1] ?? "");
  return { bytes: new Uint8Array(xhr.response), name, stats: members(xhr.getResponseHeader("Sort-Stats") ?? ""), warnings };
}

/**
 * @param {SortRequest} request
 * @param {AbortSignal} signal
 * @param {(share: number) => void} [onProgress]
 * @returns {Promise<Inspection>}
 */
export async function inspect(request, signal, onProgress) {
  const { bytes, warnings } = await send({ ...request, route: "inspect" }, signal, onProgress);
  return { ...JSON.parse(new TextDecoder().decode(bytes)), warnings };
}
