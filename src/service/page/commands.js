/** Shows the page's current sort as a curl call and as a `patsort sort` command, for the user to copy. */

import { element, offerDownload, say } from "./dom.js";
import { address, contentType, credentials } from "./request.js";

/** Typed text of up to this many characters is written into the commands. Longer input is read from a file. */
const MAX_INLINE = 400;

/** @param {string} word */
const shellQuote = (word) => (/^[\w%+,./:=@-]+$/.test(word) ? word : `'${word.replaceAll("'", "'\\''")}'`);

/**
 * @param {import("./request.js").SortRequest} request
 * @param {import("./source.js").Source} source
 */
export function showCommands(request, { name, text, body, isOnDisk }) {
  const isInline = text !== undefined && text.length <= MAX_INLINE;
  const [pipe, file] = isInline ? [`printf %s ${shellQuote(text)} | `, "-"] : ["", name.startsWith("-") ? `./${name}` : name];

  const curl = ["curl", "-s", shellQuote(address(request)), "--data-binary", shellQuote(`@${file}`)];
  if (request.charset) curl.push("-H", shellQuote(`Content-Type: ${contentType(request)}`));
  if (credentials().Authorization) curl.push("-H", '"Authorization: Bearer $PATSORT_API_KEY"');
  say("curl", pipe + curl.join(" "));

  const options = [...request.options, ...(request.charset ? [["charset", request.charset]] : [])];
  const flags = options.map(([option, value]) => `--${option.replaceAll("_", "-")}=${shellQuote(value)}`);
  say("command", pipe + ["patsort", "sort", ...(isInline ? [] : [shellQuote(file)]), ...flags].join(" "));

  element("save-input").hidden = isInline || isOnDisk;
  const link = /** @type {HTMLAnchorElement} */ (element("save-input").firstElementChild);
  link.textContent = `save ${name}`;
  offerDownload(link, body, name);
}

for (const id of ["curl", "command"]) {
  const button = element(`copy-${id}`);
  const label = button.textContent;
  button.addEventListener("click", async () => {
    // Browsers give the clipboard only to pages on localhost or HTTPS. Other pages can copy a selection.
    getSelection()?.selectAllChildren(element(id));
    const written = navigator.clipboard?.writeText(element(id).textContent ?? "").then(() => true, () => false);
    button.textContent = (await written) || document.execCommand("copy") ? "Copied" : "Press Ctrl+C";
    setTimeout(() => (button.textContent = label), 1500);
  });
}
