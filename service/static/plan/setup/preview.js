// A file as it was read: its first rows under the role of each column, which the buyer can change.

import { button, element, fold, longList } from "../../elements.js";
import { count, day } from "../../format.js";
import { label } from "../../labels.js";
import { gist, groupBy, inPlainWords } from "../../messages.js";
import { scrolling } from "../../results.js";

const KINDS = ["sales", "items", "stock", "open_orders", "suppliers", "events"];
const ROWS_SHOWN = 3;
const COLUMNS_SHOWN = 100;
const REASONS_SHOWN = 10;

/** `place` finds the menu again when the file has been read anew, so that it can keep the focus. */
function menu({ title, place, blank, choices, value = "", onChoose }) {
  const select = element(
    "select",
    { "aria-label": title, "data-place": place, onchange: () => onChoose(select.value) },
    blank && element("option", { value: "" }, blank),
    choices.map((choice) => element("option", { value: choice }, label(choice))),
  );
  select.value = value;
  return select;
}

function firstRows(table, onRole) {
  const columns = table.columns.slice(0, COLUMNS_SHOWN);
  const kind = (column) => (column.role ? "" : ".unused");
  const roleMenu = (column, index) =>
    menu({
      title: `Role of ${column.name}`,
      place: `${table.filename} ${table.sheet} ${index}`,
      blank: "Not used",
      choices: [...new Set([...table.roles, column.role ?? []].flat())],
      value: column.role,
      onChoose: (role) => onRole(table, column, role),
    });
  const cells = (row) => columns.map((column, index) => element(`td${kind(column)}`, row[index]));
  return scrolling(
    element(
      "table.preview",
      element(
        "thead",
        element(
          "tr",
          columns.map((column, index) => element(`td${kind(column)}`, roleMenu(column, index))),
        ),
        element(
          "tr",
          columns.map((column) => element("th", { scope: "col" }, column.name)),
        ),
      ),
      element(
        "tbody",
        table.first_rows.slice(0, ROWS_SHOWN).map((row) => element("tr", cells(row))),
      ),
    ),
  );
}

function reasons({ columns }) {
  const show = ({ name, role, reason, rivals }) =>
    element(
      "li",
      element("strong", `${name}: ${role ? label(role) : "Not used"}. `),
      inPlainWords(reason),
      rivals.length > 0 && ` It could also have been ${rivals.join(" or ")}.`,
    );
  return fold("Why these roles", longList("ul.remarks", columns, show, REASONS_SHOWN));
}

function rowsLeftOut({ rows_skipped: rows, rows_skipped_count: total }) {
  const show = ([first, ...others]) =>
    element(
      "li",
      element("strong", `Row ${first.row}: `),
      inPlainWords(first.reason),
      others.length > 0 && element("span.muted", ` Likewise ${others.map(({ row }) => row).join(", ")}.`),
    );
  const alike = [...groupBy(rows, ({ reason }) => gist(reason)).values()];
  return fold(
    `${count(total, "row")} left out`,
    longList("ul.remarks", alike, show, REASONS_SHOWN),
    total > rows.length && element("p.muted", `These are the first ${rows.length}.`),
  );
}

const span = ({ first_date: first, last_date: last, period }) =>
  `sales ${period ? `by ${period} ` : ""}from ${day(first)} to ${day(last)}`;

/** `source` is `{ file, kind?, isRecalled? }`, and `tables` what was read from it, if anything. */
export function fileCard(source, tables, reading, { onKind, onRole, onRemove }) {
  const { name } = source.file;
  const remover = button("Remove", () => onRemove(source), "link");
  remover.ariaLabel = `Remove ${name}`;
  const rows = tables.reduce((sum, table) => sum + table.rows_used, 0);
  const isDated = tables.some(({ field }) => field === "sales") && reading.first_date;
  const facts = [
    rows > 0 && count(rows, "row"),
    isDated && span(reading),
    source.isRecalled && "read as you set it last time",
  ].filter(Boolean);
  const kind = menu({
    title: `What ${name} holds`,
    place: name,
    blank: tables.length !== 1 && "Automatic",
    choices: KINDS,
    value: source.kind ?? (tables.length === 1 ? tables[0].field : ""),
    onChoose: (chosen) => onKind(source, chosen || undefined),
  });
  const tableParts = (table) => [
    (tables.length > 1 || table.sheet) &&
      element(
        "p.hint",
        [label(table.field), table.filename !== name && table.filename, table.sheet].filter(Boolean).join(" · "),
      ),
    firstRows(table, onRole),
    table.columns.length > COLUMNS_SHOWN &&
      element("p.hint", `And ${count(table.columns.length - COLUMNS_SHOWN, "column")} more.`),
    element("div.footnotes", reasons(table), table.rows_skipped_count > 0 && rowsLeftOut(table)),
  ];
  return element(
    "section.card.file",
    { "aria-label": name },
    element("header", kind, element("div", element("h3", name), element("span.hint", facts.join(" · "))), remover),
    tables.map(tableParts),
  );
}
