/** The answer and its curl command. The answer is never parsed, so numbers keep their digits. */

import { element, find, say, size } from "./dom.js";
import { curlCommand } from "./request.js";

const PREVIEW_BYTES = 4000;

/**
 * @param {HTMLAnchorElement} link
 * @param {Blob} body
 * @param {string} name
 */
function offer(link, body, name) {
  URL.revokeObjectURL(link.href);
  link.href = URL.createObjectURL(body);
  link.download = name;
}

const inputLink = document.createElement("a");

/**
 * @param {import("./request.js").SortRequest} request
 * @param {Blob} answer
 */
export async function showResult(request, answer) {
  const isCut = answer.size > PREVIEW_BYTES;
  // Decoding as a stream holds back a character that the cut has split.
  const start = new TextDecoder().decode(await answer.slice(0, PREVIEW_BYTES).arrayBuffer(), { stream: true });
  say("preview", isCut ? `${start}…` : start);
  say("preview-note", `${isCut ? `The first ${size(PREVIEW_BYTES)} of` : "All"} ${size(answer.size)}. The same with curl:`);
  offer(find("download", HTMLAnchorElement), answer, request.headers["Content-Type"].endsWith("ndjson") ? "sorted.ndjson" : "sorted.json");

  const { command, readsFile } = curlCommand(request);
  say("curl", command);
  inputLink.textContent = `Save ${request.source.name}`;
  offer(inputLink, request.source.body, request.source.name);
  element("curl-note").replaceChildren(...(readsFile ? [inputLink, ", which the command reads."] : []));
}
