// How the files were read, so that a misreading can be seen before anything is ordered.

import { element, fold } from "../elements.js";
import { count, day } from "../format.js";
import { label, optionLabel } from "../labels.js";
import { shortTable } from "../results.js";

const NAMES_SHOWN = 30;
const FORMATS = { csv: "Delimited text", xlsx: "Excel (xlsx)", xls: "Excel (xls)", markup: "HTML or XML table" };

function names(columns) {
  const all = [columns ?? []].flat();
  const more = all.length > NAMES_SHOWN ? ` and ${all.length - NAMES_SHOWN} more` : "";
  return all.slice(0, NAMES_SHOWN).join(", ") + more;
}

/** `columns` holds, for each role, the column or columns that were taken for it. */
function facts(title, reading, more, { ignored, ...columns }) {
  const entries = [
    ["Format", FORMATS[reading.format]],
    ["Sheet", reading.sheet],
    ["Encoding", reading.encoding],
    ["Separator", reading.delimiter && optionLabel(reading.delimiter)],
    ["Decimal mark", reading.decimal && optionLabel(reading.decimal)],
    ["Column names", reading.header_row ? `Row ${reading.header_row}` : "None"],
    ...more,
    ...Object.entries(columns).map(([role, used]) => [`${label(role)} from`, names(used)]),
    ["Columns not used", names(ignored)],
  ];
  const skipped = reading.rows_skipped_count;
  return [
    element("h3", title),
    element(
      "dl.facts",
      entries.map(([term, text]) => text && element("div", element("dt", term), element("dd", text))),
    ),
    skipped > 0 && [
      element("h3", `${count(skipped, "row")} left out`),
      shortTable(reading.rows_skipped, ["row", "reason"], skipped),
    ],
  ];
}

function salesFacts(reading) {
  const more = [
    ["Layout", label(reading.layout)],
    ["Dates", reading.date_order && optionLabel(reading.date_order)],
    ["Period", reading.period && label(reading.period)],
  ];
  return facts("Sales file", reading, more, reading.columns);
}

function itemListFacts(list) {
  return facts("Item list", list, [], { item: list.item_columns, ...list.columns, ignored: list.ignored_columns });
}

export function readingCard(reading) {
  const gist = [
    `${count(reading.rows_used, "row")} used`,
    reading.rows_skipped_count > 0 && `${count(reading.rows_skipped_count, "row")} left out`,
    reading.first_date && `${day(reading.first_date)} to ${day(reading.last_date)}`,
    reading.period && `by ${reading.period}`,
  ];
  return element(
    "section.card.reading",
    fold(
      ["How the file was read", element("span.muted", gist.filter(Boolean).join(" · "))],
      reading.layout !== "item_list" && salesFacts(reading),
      reading.item_list && itemListFacts(reading.item_list),
    ),
  );
}
