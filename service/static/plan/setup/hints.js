// What the buyer has said about how to read the files, as fields of /v1/plan/read, and its memory from week to week.

import { recall, remember } from "../memory.js";

const LAYOUTS_REMEMBERED = 40;
/** These follow from the system that wrote an export, and so hold for its next one. */
const LASTING = [
  "date_column",
  "item_column",
  "quantity_column",
  "row_types",
  "date_order",
  "decimal",
  "blank_cells",
  "inflows",
  "period",
];
const ROLES_OF_MANY_COLUMNS = ["item_quantity", "row_type"];

/** Next week's export has the same headings, but for any that are dates. */
const layoutOf = ({ columns }) =>
  JSON.stringify(columns.map(({ name }) => name).filter((name) => !/\d\D\d|\d{4}/.test(name)));

const subjectOf = (hint) => hint.slice(0, hint.indexOf("=") + 1);
const columnOf = (hint) => hint.slice(hint.indexOf("=") + 1);
const isAbout = (table) => (hint) =>
  hint.startsWith(`${table.field}.`) && ["", ...table.columns.map(({ name }) => name)].includes(columnOf(hint));
const savedLayouts = () => new Map(recall("layouts"));

export class Hints {
  /** By field, as the form takes them. */
  values = {};
  /** The layouts that have been looked up, or that the buyer has spoken about since. */
  #met = new Set();

  get columns() {
    return this.values.columns ?? [];
  }

  /** Takes one of a question's candidates. `tables` are all that were read. */
  answer(name, candidate, isRepeated, tables) {
    if (name === "columns") {
      const isElsewhere = (hint) => tables.some((table) => isAbout(table)(hint) && !isAbout(table)(candidate));
      const others = this.columns.filter((hint) => subjectOf(hint) !== subjectOf(candidate) || isElsewhere(hint));
      this.values.columns = [...others, candidate];
    } else if (name === "row_types") {
      const others = (this.values.row_types ?? []).filter((hint) => subjectOf(hint) !== subjectOf(candidate));
      this.values.row_types = [...others, candidate];
    } else this.values[name] = isRepeated ? [candidate] : candidate;
  }

  /** Gives a column of a table a role, or with none takes its role away. */
  assign(table, column, role) {
    const changed = role || column.role;
    const subject = `${table.field}.${changed}=`;
    const fellows = table.columns.filter((other) => other.role === changed && other !== column);
    const holders = [...(!role || ROLES_OF_MANY_COLUMNS.includes(role) ? fellows : []), ...(role ? [column] : [])];
    const isOverruled = (hint) =>
      isAbout(table)(hint) && (subjectOf(hint) === subject || columnOf(hint) === column.name);
    this.values.columns = [
      ...this.columns.filter((hint) => !isOverruled(hint)),
      ...(holders.length ? holders.map(({ name }) => subject + name) : [subject]),
    ];
  }

  leaveColumns(tables) {
    this.values.columns = this.columns.filter((hint) => !tables.some((table) => isAbout(table)(hint)));
  }

  /** What was said about one file must not decide how another is read. */
  leave(tables) {
    for (const table of tables) this.#met.delete(layoutOf(table));
    this.leaveColumns(tables);
    const keepsSales = tables.length > 0 && tables.every((table) => table.field !== "sales");
    this.values = { ...(keepsSales && this.values), columns: this.columns };
  }

  /** Takes up what was said of a table's layout in an earlier week. Returns that, if there is anything. */
  recallFor(table) {
    const layout = layoutOf(table);
    const saved = !this.#met.has(layout) && savedLayouts().get(layout);
    this.#met.add(layout);
    if (!saved) return null;
    const columns = [...new Set([...this.columns, ...saved.columns])];
    this.values = { ...saved.values, ...this.values, columns };
    return saved;
  }

  /** `kind` is the kind of file, if the buyer chose it. */
  rememberFor(table, kind) {
    const layouts = savedLayouts();
    const columns = this.columns.filter(isAbout(table));
    const lasting = Object.entries(this.values).filter(
      ([name]) => table.field === "sales" && LASTING.includes(name),
    );
    layouts.delete(layoutOf(table));
    if (kind || columns.length || lasting.length)
      layouts.set(layoutOf(table), { kind, columns, values: Object.fromEntries(lasting) });
    remember("layouts", [...layouts].slice(-LAYOUTS_REMEMBERED));
  }
}
