/** The form of options. Each control has the name of the API's option. */

import { element, find } from "./dom.js";

export const form = find("options", HTMLFormElement);

/** These say how to read the input, so the columns may change with them. */
export const READING = ["format", "charset", "at", "delimiter", "header", "header_rows", "footer_rows", "quoting"];
/** These describe a key's values, and apply only to keys of these types. */
const OF_KEYS = {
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
 * Clears the options whose keys have gone, or have another type now.
 * @param {string[]} types  Those of the keys that stay.
 */
export function clearKeyOptions(types) {
  for (const [name, applies] of Object.entries(OF_KEYS)) {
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
