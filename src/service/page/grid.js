/** Shows the sorted rows as a table, one page of rows at a time. */

import { count, element, find, make, redraw, say } from "./dom.js";
import { TYPES } from "./keys.js";

const PAGE_ROWS = 100;
const MAX_CHARACTERS = 300;

const table = find("table", HTMLTableElement);
const pageInput = find("page", HTMLInputElement);

export class Grid {
  /** @type {import("./sheet.js").Sheet} */
  sheet = { length: 0, row: () => [], columns: [] };
  page = 0;

  /** @param {import("./keys.js").Keys} keys */
  constructor(keys) {
    this.keys = keys;
    const moves = { first: -Infinity, previous: -1, next: 1, last: Infinity };
    for (const [id, step] of Object.entries(moves)) element(id).addEventListener("click", () => this.turnTo(this.page + step));
    pageInput.addEventListener("change", () => this.turnTo((Math.floor(pageInput.valueAsNumber) || 1) - 1));
  }

  /** @param {import("./sheet.js").Sheet} sheet */
  show(sheet) {
    this.sheet = sheet;
    this.turnTo(0);
  }

  /** @param {number} page */
  turnTo(page) {
    const { length, row, columns, top = [], bottom = [] } = this.sheet;
    const pages = Math.max(1, Math.ceil(length / PAGE_ROWS));
    this.page = Math.min(Math.max(page, 0), pages - 1);
    const first = this.page * PAGE_ROWS;
    const rows = Array.from({ length: Math.min(PAGE_ROWS, length - first) }, (_, index) => row(first + index));
    this.keys.learn([...columns, ...rows.flat()]);
    this.keys.show();

    const shown = [...this.keys.columns.values()];
    redraw(table.createTHead(), [make("tr", {}, make("th", { scope: "col", ariaLabel: "Row" }), ...shown.map((column) => this.header(column)))]);
    const kept = (/** @type {string[]} */ lines, /** @type {number} */ page) => (page === this.page ? lines.slice(0, PAGE_ROWS) : []).map((line) => keptRow(line, shown.length));
    table.tBodies[0].replaceChildren(...kept(top, 0), ...rows.map((cells, index) => this.row(first + index, cells, shown)), ...kept(bottom, pages - 1));
    element("scroller").scrollTop = 0;
    Object.assign(pageInput, { max: pages, value: this.page + 1 });
    for (const id of ["first", "previous"]) element(id).ariaDisabled = String(this.page === 0);
    for (const id of ["next", "last"]) element(id).ariaDisabled = String(this.page === pages - 1);
    say("rows", length ? `Rows ${count(first + 1)} to ${count(first + rows.length)} of ${count(length)}${shown.length > 1 ? `, in ${shown.length} columns` : ""}` : "No rows");
  }

  /** @param {import("./sheet.js").Column} column */
  header(column) {
    const { list } = this.keys;
    const place = list.findIndex(({ path }) => path === column.path);
    const mark = place < 0 ? "" : ` ${list[place].descending ? "↓" : "↑"}${list.length > 1 ? place + 1 : ""}`;
    const button = make("button", { name: `column ${column.path}` }, column.label, make("span", { ariaHidden: "true" }, mark));
    button.addEventListener("click", (event) => this.keys.choose(column, event.shiftKey));
    const ariaSort = place < 0 ? null : list[place].descending ? "descending" : "ascending";
    const cell = make("th", { scope: "col", className: place < 0 ? "" : "key", ariaSort }, button);
    if (column.inferred) cell.dataset.type = TYPES[list[place]?.type || column.inferred];
    return cell;
  }

  /**
   * @param {number} index
   * @param {import("./sheet.js").Cell[]} cells
   * @param {import("./sheet.js").Column[]} columns
   */
  row(index, cells, columns) {
    const byPath = new Map(cells.map((cell) => [cell.path, cell]));
    const data = columns.map(({ path }) => {
      const { text = "", isNumber = false } = byPath.get(path) ?? {};
      const title = text.length > MAX_CHARACTERS ? `${text.slice(0, MAX_CHARACTERS)}…` : text;
      const cell = make("td", text.length > 30 ? { title } : {}, title);
      cell.classList.toggle("number", isNumber);
      cell.classList.toggle("key", this.keys.list.some((key) => key.path === path));
      return cell;
    });
    return make("tr", {}, make("th", { scope: "row" }, count(index + 1)), ...data);
  }
}

/**
 * Returns the table row for a line that the sort kept in place, such as a title, a row of units or a total.
 * @param {string} line
 * @param {number} colSpan
 */
function keptRow(line, colSpan) {
  const mark = make("th", { scope: "row", title: "This row stays in place" }, "Kept");
  return make("tr", {}, mark, make("td", { className: "kept", colSpan }, line.slice(0, MAX_CHARACTERS)));
}
