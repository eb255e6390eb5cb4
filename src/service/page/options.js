/** Reads and resets the form of options. Each control has the same name as the API's option that it sets. */

import { element, find } from "./dom.js";

export const form = find("options", HTMLFormElement);

/** These options say how to read the input, so a change to one of them may change the columns. */
export const READING = ["format", "charset", "at", "delimiter", "header", "header_rows", "footer_rows", "quoting"];
/** Each of these options describes a key's values, and applies only to keys of the types listed for it. */
const KEY_OPTIONS = {
  invalid: ["numeric", "time", "version", "size", "duration", "ip", "rank"],
  decimal: ["numeric", "size"],
  time_format: ["time"],
  time_zone: ["time"],
  ranks: ["rank"],
};

/** @param {string} name */
export function control(name) {
  const found = form.elements.namedItem(name);
  return found instanceof HTMLInputElement || found instanceof HTMLSelectElement ? found : undefined;
}

/** @param {HTMLInputElement | HTMLSelectElement} field */
export const labelOf = (field) => field.labels?.[0].firstChild?.textContent?.trim() ?? field.name;

/** @returns {Record<string, string>} */
export const chosenOptions = () => Object.fromEntries([...new FormData(form)].filter(([, value]) => value).map(([name, value]) => [name, String(value)]));

/**
 * Clears each option, such as `decimal`, that applies to none of the remaining sort keys.
 * @param {string[]} types  The types of the remaining sort keys.
 */
export function clearKeyOptions(types) {
  for (const [name, applies] of Object.entries(KEY_OPTIONS)) {
    if (!types.some((type) => applies.includes(type))) Object.assign(control(name) ?? {}, { value: "" });
  }
}

/** @param {boolean} isOpen */
export function setOpen(isOpen) {
  form.hidden = !isOpen;
  element("more").ariaExpanded = String(isOpen);
}

element("more").addEventListener("click", () => setOpen(Boolean(form.hidden)));
for (const input of form.querySelectorAll("input")) Object.assign(input, { spellcheck: false, autocapitalize: "off" });
