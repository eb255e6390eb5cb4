/** Shows errors and warnings, with the page's labels in place of the API's option names and a button for each fix. */

import { element, make } from "./dom.js";
import { TYPES } from "./keys.js";
import { control, labelOf, setOpen } from "./options.js";

/**
 * @typedef {Record<string, string>} Fix  The options, by name, that would end an error or a warning.
 * @typedef {{text: string, code?: string, options?: string[], fixes?: Fix[]}} Message  In `text`, backticks surround
 *   both quoted input and the options that `options` lists.
 * @typedef {{label: string, apply: () => void}} Action  A button below a message, with what a click on it does.
 * @typedef {{keys: import("./keys.js").Keys, refresh: (...options: string[]) => void}} Page
 */

/**
 * Returns the changes to the page's keys or controls that would set an option. The list is empty if the page cannot
 * set that option.
 * @param {string} name
 * @param {string} value
 * @param {Page} page
 * @returns {Action[]}
 */
function changesFor(name, value, { keys }) {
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
 * @returns {Action | undefined}
 */
function actionFor(fix, page) {
  const changes = Object.entries(fix).map(([name, value]) => changesFor(name, value, page));
  if (changes.some((list) => list.length === 0)) return undefined;
  const apply = () => {
    for (const change of changes.flat()) change.apply();
    page.keys.show();
    page.refresh(...Object.keys(fix));
  };
  return { label: changes.flat().map(({ label }) => label).join(", "), apply };
}

/**
 * Returns the page's words for an option that is written as `name` or `name=value`. For a name alone, it also returns
 * an action that moves the focus to the option's control.
 * @param {string} option
 * @param {Page} page
 * @returns {{words: string, action?: Action} | undefined}
 */
function inPageTerms(option, page) {
  const [[name, value] = ["", ""]] = new URLSearchParams(option);
  if (name === "by" && !value) return { words: "the keys" };
  if (name === "as") return { words: Object.hasOwn(TYPES, value) && value ? `the type “${TYPES[value]}”` : "the keys' types" };
  const field = name ? control(name) : undefined;
  if (!field) return undefined;
  if (value) return { words: `“${changesFor(name, value, page)[0]?.label ?? labelOf(field)}”` };
  const apply = () => {
    setOpen(true);
    field.focus();
  };
  return { words: `“${labelOf(field)}”`, action: { label: `${field.value ? "Change" : "Set"} “${labelOf(field)}”`, apply } };
}

/**
 * @param {"error" | "warning"} kind
 * @param {Message[]} messages
 * @param {Page} page
 * @param {Action[]} [moreActions]
 */
export function showMessage(kind, messages, page, moreActions = []) {
  /** @type {Map<string, Action>} */
  const actions = new Map();
  const paragraphs = messages.map(({ text, options = [], fixes = [] }) => {
    for (const action of fixes.flatMap((fix) => actionFor(fix, page) ?? [])) actions.set(action.label, action);
    const nodes = text.split("`").map((piece, index) => {
      if (index % 2 === 0) return piece;
      const option = options.includes(piece) ? inPageTerms(piece, page) : undefined;
      if (option?.action) actions.set(option.action.label, option.action);
      return option?.words ?? make("code", {}, piece);
    });
    return make("p", {}, ...nodes);
  });
  for (const action of moreActions) actions.set(action.label, action);
  const buttons = [...actions.values()].map(({ label, apply }) => {
    const onclick = () => {
      // The clicked button is about to be removed, so the focus moves to one that stays.
      element("more").focus({ preventScroll: true });
      apply();
    };
    return make("button", { type: "button", onclick }, label);
  });
  Object.assign(element("message"), { className: kind, hidden: false });
  element("message-text").replaceChildren(...paragraphs);
  element("actions").replaceChildren(...buttons);
  if (document.activeElement !== element("text")) element("message").scrollIntoView({ block: "nearest" });
}

export function hideMessage() {
  element("message").hidden = element("key-form").hidden = true;
}
