/** The form of options. Each control has the name of the API's option. */

import { element, find } from "./dom.js";

export const form = find("options", HTMLFormElement);

/** These say how to read the input, so the columns may change with them. */
export const READING = ["format", "charset", "at", "delimiter", "header", "quoting"];
/** These describe a key's values, and go when the key does. */
const OF_KEYS = ["invalid", "decimal", "time_format", "ranks"];

/** @param {string} name */
export function control(name) {
  const found = form.elements.namedItem(name);
  return found instanceof HTMLInputElement || found instanceof HTMLSelectElement ? found : undefined;
}

/** @param {HTMLInputElement | HTMLSelectElement} field */
export const labelOf = (field) => field.labels?.[0].firstChild?.textContent?.trim() ?? field.name;

/** @returns {Record<string, string>} */
export const chosenOptions = () => Object.fromEntries([...new FormData(form)].filter(([, value]) => value).map(([name, value]) => [name, String(value)]));

export function clearKeyOptions() {
  for (const name of OF_KEYS) Object.assign(control(name) ?? {}, { value: "" });
}

/** @param {boolean} isOpen */
export function setOpen(isOpen) {
  form.hidden = !isOpen;
  element("more").ariaExpanded = String(isOpen);
}

element("more").addEventListener("click", () => setOpen(Boolean(form.hidden)));
for (const input of form.querySelectorAll("input")) Object.assign(input, { spellcheck: false, autocapitalize: "off" });
