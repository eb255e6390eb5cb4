/** The service's errors and warnings, reworded for the page, with a button for each cure that they name. */

import { element, make } from "./dom.js";
import { TYPES } from "./keys.js";
import { control, labelOf, setOpen } from "./options.js";

/**
 * Advice about headers, URLs and curl becomes advice about options, or goes.
 * @type {[RegExp, string][]}
 */
const REWORDINGS = [
  [/[Dd]eclare its charset, as in `Content-Type: [^`]*(charset=[^`]*)`/, "choose `$1`"],
  [/declare its charset in Content-Type/, "choose a charset, such as `charset=windows-1252`"],
  [/send `Content-Type: application\/x-ndjson`( \(.*?\))?/, "choose `format=jsonl`"],
  [/send (it as )?application\/json/, "choose `format=json`"],
  [/ \(in a URL, [^)]*\)| \(--[a-z-]+\)/g, ""],
  [/ (To send the file, give curl|curl's `-d`|Send the compressed bytes whole).*/, ""],
  [/: ask for `output=indices`.*/, "."],
  [/Send it in parts, or raise the (limit|budget)\./, "The patsort command has no such limit."],
  [/\b([Tt])he body\b/g, "$1he input"],
  [/\bSend an array/, "Give an array"],
  [/, or `:\w+` to a key in `by`|, or `as=PATH:rank` for one key|,? or add `:optional`[^.]*/g, ""],
  [/Add `:time` to the key in `by`/, "Add `as=time`"],
  [/ If a title was taken for the header[^.]*\./, ""],
  [/List them, as in `ranks=.*/, "List them in `ranks`, with commas between."],
  [/must be whole on one line\./, "must be whole on one line, as jq -c writes it."],
  [/\bAdd (?=`)/g, "Choose "],
  [/\b(add|use) (?=`)/g, "choose "],
  [/^At index (\d+), /, "At "],
  [/such keys as null/, "such values as empty"],
];

/**
 * @typedef {{label: string, apply: () => void}} Cure
 * @typedef {{keys: import("./keys.js").Keys, refresh: (option: string) => void}} Page
 */

/**
 * What a name or a `name=value` in a message is called on the page, and how to apply it.
 * @param {string} token
 * @param {import("./keys.js").Key | undefined} key  The one that the message is about.
 * @param {Page} page
 * @returns {{words: string, cure?: Cure} | undefined}
 */
function readOption(token, key, { keys, refresh }) {
  const [, name, value] = /^([a-z_]+)(?:=(.*))?$/s.exec(token) ?? [];
  if (name === "by") return { words: "the keys" };
  if (name === "as" && Object.hasOwn(TYPES, value)) {
    const words = `the type “${TYPES[value]}”`;
    const apply = () => {
      Object.assign(key ?? {}, { type: value });
      keys.change();
    };
    return { words, cure: key && key.type !== value ? { label: `Sort “${key.label}” as ${TYPES[value]}`, apply } : undefined };
  }
  const field = name ? control(name) : undefined;
  if (!field) return undefined;
  if (value === undefined || value === "PATH") {
    const apply = () => {
      setOpen(true);
      field.focus();
    };
    return { words: `“${labelOf(field)}”`, cure: { label: `${field.value ? "Change" : "Set"} “${labelOf(field)}”`, apply } };
  }
  const given = name === "time_format" ? value : value.replace(/(%[\dA-F]{2})+/g, (escaped) => new URLSearchParams(`a=${escaped}`).get("a") ?? "");
  const choice = field instanceof HTMLSelectElement ? [...field.options].find((option) => option.value === given)?.text : given;
  const label = `${labelOf(field)}: ${choice}`;
  const apply = () => {
    field.value = given;
    refresh(name);
  };
  return choice === undefined ? undefined : { words: `“${label}”`, cure: { label, apply } };
}

/**
 * @param {"error" | "warning"} kind
 * @param {string[]} details  As the service words them, with backticks around options and quoted text.
 * @param {Page} page
 * @param {Cure[]} [moreCures]
 */
export function showMessage(kind, details, page, moreCures = []) {
  /** @type {Map<string, Cure>} */
  const cures = new Map();
  const paragraphs = details.map((detail) => {
    const pieces = REWORDINGS.reduce((text, [pattern, words]) => text.replace(pattern, words), detail).split("`");
    const { list } = page.keys;
    const key = list.find(({ path }) => detail.includes(`\`${path}\``)) ?? list.findLast(({ type }) => !type) ?? list.at(-1);
    const nodes = pieces.map((piece, index) => {
      if (index % 2 === 0) return piece;
      // What follows these words is the user's own text, whatever it looks like.
      const isQuoted = /(key|column|name|path|item,|has|found) $/i.test(pieces[index - 1]) || pieces[index - 1] === ", ";
      const option = isQuoted ? undefined : readOption(piece, key, page);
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
