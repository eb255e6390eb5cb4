/** Holds the known columns and the sort keys chosen among them, and draws the controls that change those keys. */

import { element, find, make, redraw } from "./dom.js";
import { MAX_COLUMNS } from "./sheet.js";

/**
 * @typedef {import("./sheet.js").Column} Column
 * @typedef {Column & {descending: boolean, type: string}} Key
 */

/** @type {Record<string, string>} */
export const TYPES = {
  "": "Automatic",
  text: "Text",
  nocase: "Text, any case",
  natural: "Natural (9, 10)",
  "natural,nocase": "Natural, any case",
  numeric: "Number",
  time: "Date and time",
  version: "Version",
  package: "Package version",
  size: "Size (12K)",
  duration: "Duration (1h)",
  ip: "IP address",
  rank: "Rank",
};

export class Keys {
  /** @type {Map<string, Column>} */
  columns = new Map();
  /** @type {Key[]} */
  list = [];

  /**
   * @param {(isReplaced: boolean) => void} onChange  This is called after each change, with true if a new key replaced
   *   all others.
   */
  constructor(onChange) {
    this.onChange = onChange;
    const adder = find("add-key", HTMLSelectElement);
    adder.addEventListener("change", () => {
      this.choose([...this.columns.values()][Number(adder.value)], true);
      if (adder.hidden) element("more").focus();
    });
    // An arrow key opens the list, because on a closed list each press would add a column as a key.
    adder.addEventListener("keydown", (event) => {
      if (!event.key.startsWith("Arrow") || !adder.showPicker) return;
      event.preventDefault();
      adder.showPicker();
    });
  }

  /**
   * Replaces the known columns. A sort key stays if its column still exists, and if none stays, `fallback` is the key.
   * @param {Column[]} columns
   * @param {Column | undefined} fallback
   */
  reset(columns, fallback) {
    this.columns.clear();
    this.learn(columns);
    this.list = this.list.filter(({ path, label }) => this.columns.get(path)?.label === label);
    if (this.list.length === 0 && fallback) this.list = [newKey(fallback)];
    this.show();
  }

  /** @param {Column[]} columns */
  learn(columns) {
    for (const { path, label, inferred } of columns) if (!this.columns.has(path) && this.columns.size < MAX_COLUMNS) this.columns.set(path, { path, label, inferred });
  }

  /**
   * Makes a column an ascending sort key, or reverses its direction if it is a key already.
   * @param {Column} column
   * @param {boolean} keepsOthers
   */
  choose(column, keepsOthers) {
    const known = this.list.find(({ path }) => path === column.path);
    if (known) known.descending = !known.descending;
    if (!keepsOthers) this.list = [known ?? newKey(column)];
    else if (!known) this.list.push(newKey(column));
    this.change(!keepsOthers && !known);
  }

  change(isReplaced = false) {
    this.show();
    this.onChange(isReplaced);
  }

  /**
   * @param {boolean} hasGroups  Whether `per` is set. Each type then names its key, so that it does not apply to the
   *   group.
   * @returns {[string, string][]}
   */
  options(hasGroups) {
    const [by, as] = [/** @type {string[]} */ ([]), /** @type {string[]} */ ([])];
    for (const { path, descending, type } of this.list) {
      by.push(descending ? `${path}:desc` : path || ":asc");
      if (type) as.push(this.list.length > 1 || hasGroups ? `${path}:${type}` : type);
    }
    // A JSON Pointer may hold commas, so it cannot be in a list with commas. Each key then gets its own `by`.
    const lists = by.some((key) => key.startsWith("/")) ? by : [by.join(",")].filter((keys) => keys && keys !== ":asc");
    return [...lists.map((keys) => /** @type {[string, string]} */ (["by", keys])), ...as.map((type) => /** @type {[string, string]} */ (["as", type]))];
  }

  show() {
    redraw(element("keys"), this.list.map((key) => this.chip(key)));
    const others = [...this.columns.values()].flatMap(({ path, label }, index) => {
      return this.list.some((key) => key.path === path) ? [] : [new Option(label, String(index))];
    });
    element("add-key").replaceChildren(new Option("Add a key", ""), ...others);
    element("add-key").hidden = others.length === 0;
    const per = find("per", HTMLSelectElement);
    const groups = [...this.columns.values()].filter(({ path }) => path).map(({ path, label }) => new Option(label, path, false, path === per.value));
    per.replaceChildren(new Option("None", ""), ...groups);
  }

  /** @param {Key} key */
  chip(key) {
    const ariaLabel = `${key.label}, ${key.descending ? "descending" : "ascending"}: reverse`;
    const direction = make("button", { name: `direction ${key.path}`, ariaLabel }, `${key.descending ? "↓" : "↑"} ${key.label}`);
    direction.addEventListener("click", () => this.choose(key, true));
    const options = Object.entries(TYPES).map(([value, label]) => new Option(label, value, false, value === key.type));
    const type = make("select", { name: `type ${key.path}`, ariaLabel: `Type of ${key.label}` }, ...options);
    type.addEventListener("change", () => {
      key.type = type.value;
      this.change();
    });
    const remove = make("button", { ariaLabel: `Remove the key ${key.label}`, hidden: this.list.length === 1 }, "×");
    remove.addEventListener("click", () => {
      this.list = this.list.filter((other) => other !== key);
      this.change();
      element("add-key").focus();
    });
    return make("li", {}, direction, type, remove);
  }
}

/**
 * @param {Column} column
 * @returns {Key}
 */
const newKey = ({ path, label }) => ({ path, label, descending: false, type: "" });
