// The buyer's files. They are read again whenever they, or anything said about them, change.

import { ask } from "../../api.js";
import { button, element, fill, fold, notice } from "../../elements.js";
import { requestForm } from "../../forms/form.js";
import { inPlainWords } from "../../messages.js";
import { longWork } from "../progress.js";
import { Hints } from "./hints.js";
import { fileCard } from "./preview.js";
import { questionCard } from "./questions.js";

const OPTIONS = [
  "period",
  "date_order",
  "decimal",
  "blank_cells",
  "inflows",
  "overlap",
  "sheet",
  "items_sheet",
  "encoding",
];

export function formData(values) {
  const data = new FormData();
  for (const [name, value] of values) {
    for (const entry of [value ?? []].flat()) data.append(name, entry);
  }
  return data;
}

/** `onRead(answer)` gets each answer of /v1/plan/read, and null as soon as the last one no longer holds. */
export function fileList(schema, onRead) {
  const work = longWork();
  const questions = element("div.questions-open", { role: "status" });
  const cards = element("div.details");
  const help = element("div");
  let [sources, tables, hints] = [[], [], new Hints()];
  let reading;
  let latest = Promise.resolve(null);

  const fields = () => [
    ...sources.map(({ kind, file }) => [kind ?? "files", file]),
    ...Object.entries(hints.values),
  ];

  /** A table from an archive bears its own name, and not that of the file that was dropped. */
  function sourceOf({ filename }) {
    const named = (name) => sources.find(({ file }) => file.name === name);
    return named(filename) ?? sources.find(({ file }) => !tables.some((table) => table.filename === file.name));
  }
  const tablesOf = (source) => tables.filter((table) => sourceOf(table) === source);

  function recallLayouts() {
    const recalled = tables.filter((table) => {
      const saved = hints.recallFor(table);
      if (saved) Object.assign(sourceOf(table), { isRecalled: true }, saved.kind && { kind: saved.kind });
      return saved;
    });
    return recalled.length > 0;
  }

  async function request(options) {
    const answer = await ask("plan/read", formData(fields()), options);
    reading = answer.reading;
    tables = reading?.files ?? [];
    return recallLayouts() ? request(options) : answer;
  }

  function read() {
    onRead(null);
    fill(questions);
    work.cancel();
    work.clear();
    const own = sources.length ? work.run("Reading the files", request) : Promise.resolve(null);
    latest = own;
    own.then((answer) => latest === own && show(answer));
  }

  function show(answer) {
    if (answer?.request) for (const table of tables) hints.rememberFor(table, sourceOf(table).kind);
    fill(
      questions,
      answer?.questions.length > 0 && element("h3", "The files leave this open"),
      answer?.questions.map((question) => questionCard(question, schema, actions.onAnswer)),
      answer?.warnings.map(({ message }) => notice("warning", inPlainWords(message))),
    );
    showCards();
    onRead(answer);
  }

  function showCards() {
    const { place } = document.activeElement.dataset;
    fill(
      cards,
      sources.map((source) => fileCard(source, tablesOf(source), reading, actions)),
    );
    fill(help, sources.length > 0 && helpCard());
    if (place) cards.querySelector(`[data-place="${CSS.escape(place)}"]`)?.focus();
  }

  function helpCard() {
    const omitted = Object.keys(schema.properties).filter((name) => !OPTIONS.includes(name));
    const layOut = (made) => OPTIONS.map((name) => made.get(name).element);
    const form = requestForm(schema, hints.values, { omitted, layOut });
    form.element.onchange = () => {
      const others = Object.entries(hints.values).filter(([name]) => !OPTIONS.includes(name));
      hints.values = { ...Object.fromEntries(others), ...form.read() };
      read();
    };
    const folded = fold("Help with reading the files", form.element, button("Forget my answers and roles", forget));
    folded.open = help.querySelector("details")?.open ?? false;
    return element("div.card", folded);
  }

  function forget() {
    hints.values = {};
    for (const table of tables) hints.rememberFor(table);
    sources = sources.map(({ file }) => ({ file }));
    read();
  }

  function drop(source) {
    const own = tablesOf(source);
    hints.leave(own);
    tables = tables.filter((table) => !own.includes(table));
    sources = sources.filter((other) => other !== source);
    if (!sources.length) hints = new Hints();
  }

  const actions = {
    onAnswer(...answer) {
      hints.answer(...answer, tables);
      read();
    },
    onRole(...choice) {
      hints.assign(...choice);
      read();
    },
    onKind(source, kind) {
      hints.leaveColumns(tablesOf(source));
      source.kind = kind;
      read();
    },
    onRemove(source) {
      drop(source);
      showCards();
      read();
    },
  };

  return {
    element: element("div.details", work.element, questions, cards, help),
    fields,
    isEmpty: () => !sources.length,

    /** A file takes the place of one with its name; with `isAll`, the files take the place of all. */
    add(files, isAll) {
      const isReplaced = ({ file }) => isAll || files.some(({ name }) => name === file.name);
      sources.filter(isReplaced).forEach(drop);
      sources.push(...files.map((file) => ({ file })));
      showCards();
      read();
    },

    /** The answer about the files as they stand. One that was cancelled or failed is asked for again. */
    async settled() {
      if (!(await latest) && sources.length) read();
      return latest;
    },
  };
}
