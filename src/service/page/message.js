/** Errors and warnings in the page's terms, with a button for each fix. */

import { element, make } from "./dom.js";
import { TYPES } from "./keys.js";
import { control, labelOf, setOpen } from "./options.js";

/**
 * @typedef {Record<string, string>} Fix  Options, by name.
 * @typedef {{text: string, code?: string, options?: string[], fixes?: Fix[]}} Message  Its text has backticks around its `options` and quoted input.
 * @typedef {{label: string, apply: () => void}} Cure
 * @typedef {{keys: import("./keys.js").Keys, refresh: (...options: string[]) => void}} Page
 */

/**
 * The changes to the page's keys or controls that set an option. None if the page cannot set it.
 * @param {string} name
 * @param {string} value
 * @param {Page} page
 * @returns {Cure[]}
 */
function settings(name, value, { keys }) {
  if (name === "as") {
    return keys.list.flatMap((key) => {
      const type = value.includes(":") ? Object.keys(TYPES).find((type) => `,${value},`.includes(`,${key.path}:${type},`)) : value;
      if (type === undefined || !Object.hasOwn(TYPES, type) || key.type.includes(type)) return [];
      return [{ label: `Sort “${key.label}” as ${TYPES[type]}`, apply: () => Object.assign(key, { type }) }];
    });
  }
  const field = control(name);
  const choice = field instanceof HTMLSelectElement ? [...field.options].find((option) => option.value === value)?.text : value;
  return field && choice !== undefined ? [{ label: `${labelOf(field)}: ${choice}`, apply: () => Object.assign(field, { value }) }] : [];
}

/**
 * @param {Fix} fix
 * @param {Page} page
 * @returns {Cure | undefined}
 */
function cureOf(fix, page) {
  const changes = Object.entries(fix).map(([name, value]) => settings(name, value, page));
  if (changes.some((list) => list.length === 0)) return undefined;
  const apply = () => {
    for (const change of changes.flat()) change.apply();
    page.keys.show();
    page.refresh(...Object.keys(fix));
  };
  return { label: changes.flat().map(({ label }) => label).join(", "), apply };
}

/**
 * What a `name` or a `name=value` is called on the page, and for a bare name the way to its control.
 * @param {string} option
 * @param {Page} page
 * @returns {{words: string, cure?: Cure} | undefined}
 */
function inPageTerms(option, page) {
  const [[name, value] = ["", ""]] = new URLSearchParams(option);
  if (name === "by" && !value) return { words: "the keys" };
  if (name === "as") return { words: Object.hasOwn(TYPES, value) && value ? `the type “${TYPES[value]}”` : "the keys' types" };
  const field = name ? control(name) : undefined;
  if (!field) return undefined;
  if (value) return { words: `“${settings(name, value, page)[0]?.label ?? labelOf(field)}”` };
  const apply = () => {
    setOpen(true);
    field.focus();
  };
  return { words: `“${labelOf(field)}”`, cure: { label: `${field.value ? "Change" : "Set"} “${labelOf(field)}”`, apply } };
}

/**
 * @param {"error" | "warning"} kind
 * @param {Message[]} messages
 * @param {Page} page
 * @param {Cure[]} [moreCures]
 */
export function showMessage(kind, messages, page, moreCures = []) {
  /** @type {Map<string, Cure>} */
  const cures = new Map();
  const paragraphs = messages.map(({ text, options = [], fixes = [] }) => {
    for (const cure of fixes.flatMap((fix) => cureOf(fix, page) ?? [])) cures.set(cure.label, cure);
    const nodes = text.split("`").map((piece, index) => {
      if (index % 2 === 0) return piece;
      const option = options.includes(piece) ? inPageTerms(piece, page) : undefined;
      if (option?.cure) cures.set(option.cure.label, option.cure);
      return option?.words ?? make("code", {}, piece);
    });
    return make("p", {}, ...nodes);
  });
  for (const cure of moreCures) cures.set(cure.label, cure);
  const buttons = [...cures.values()].map(({ label, apply }) => {
    const onclick = () => {
      // The button is about to go.
      element("more").focus({ preventScroll: true });
      apply();
    };
    return make("button", { type: "button", onclick }, label);
  });
  Object.assign(element("message"), { className: kind, hidden: false });
  element("message-text").replaceChildren(...paragraphs);
  element("cures").replaceChildren(...buttons);
  if (document.activeElement !== element("text")) element("message").scrollIntoView({ block: "nearest" });
}

export function hideMessage() {
  element("message").hidden = element("key-form").hidden = true;
}
