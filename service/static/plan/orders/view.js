// The second screen of a plan: what needs the buyer, the orders to change and send, and the replay.

import { button, element, fill, fold, notice } from "../../elements.js";
import { count, day, exact, percent, price } from "../../format.js";
import { liveAnswer } from "../../live.js";
import { resolve } from "../../openapi.js";
import { recall, remember } from "../memory.js";
import { longWork } from "../progress.js";
import { attentionSection } from "./attention.js";
import { openItem } from "./item.js";
import { dataNotes } from "./notes.js";
import { replaySection } from "./replay.js";
import { downloadOrder, downloadPlan, printedOrder } from "./send.js";
import { ordersSection } from "./suppliers.js";

const CHECK_PAUSE_MILLISECONDS = 800;

function summary(draft) {
  const { budget } = draft.request;
  const lines = draft.lines.filter((line) => line.quantity > 0);
  return [
    draft.answer.order_date && `Ordering on ${day(draft.answer.order_date)}`,
    `${lines.length.toLocaleString("en-US")} of ${count(draft.lines.length, "item")}`,
    draft.lines.length > 0 && `${percent(draft.fillRate)} of demand served once delivered`,
    budget !== undefined && `budget ${exact(budget)}`,
  ];
}

/** Estimates give way to the service's own figures. If it cannot be reached, they stay, and stay marked. */
function checkEdits(draft) {
  const unchecked = () => draft.edited.filter((line) => !line.isChecked);
  const ignore = () => {};
  const changed = liveAnswer({
    solve: () => unchecked().length && draft.check(unchecked()),
    show: ignore,
    refuse: ignore,
  });
  let last = "";
  function follow() {
    const now = draft.edited.map(({ item, quantity }) => [item.id, quantity]).join();
    if (now !== last) changed(CHECK_PAUSE_MILLISECONDS);
    last = now;
  }
  draft.addEventListener("change", follow);
  follow();
}

/** Whether by a button or by the browser's own command, what is printed from this screen is the orders. */
function printer(draft, view) {
  const paper = element("div.paper");
  let chosen = null;
  function prepare() {
    if (view.checkVisibility())
      fill(
        paper,
        (chosen ?? draft.placed).map((order) => printedOrder(order, draft.answer.order_date)),
      );
  }
  function clear() {
    chosen = null;
    fill(paper);
  }
  const listening = new AbortController();
  addEventListener("beforeprint", prepare, { signal: listening.signal });
  addEventListener("afterprint", clear, { signal: listening.signal });
  document.body.append(paper);
  return {
    print(orders) {
      chosen = orders;
      window.print();
    },
    close() {
      listening.abort();
      paper.remove();
    },
  };
}

function addressCard() {
  const oninput = ({ target }) => remember("address", target.value);
  const address = element("textarea", {
    rows: 3,
    value: recall("address") ?? "",
    "aria-label": "Your name and address",
    oninput,
  });
  return element("div.card.address", fold("Your name and address, for printed orders", address));
}

export function ordersView(draft, answerSchema) {
  const diagnosticsSchema = resolve(resolve(answerSchema.properties.items).items).properties.diagnostics;
  const view = element("div.page.details.plan");
  const { print, close } = printer(draft, view);
  const work = longWork();
  const verdict = element("h1.verdict", { tabIndex: -1 });
  const facts = element("p.muted");
  const editCount = element("span");
  const edits = element(
    "p.actions.edits",
    editCount,
    button("Undo all", () => draft.undo(draft.lines), "link"),
  );
  const outdated = notice(
    "warning",
    "The files or settings have changed since. ",
    element("a", { href: "#plan" }, "Plan again"),
    " to bring these orders up to date.",
  );
  const open = (line, listed = draft.lines.filter((other) => other === line || other.item.attention.length)) =>
    openItem(line, listed, draft, diagnosticsSchema);
  const download = (format) => work.run("Writing the file", (options) => downloadPlan(draft, format, options));
  const printAll = button("Print all", () => print(draft.placed));
  const send = { print, download: (order) => downloadOrder(order, draft.answer.order_date) };
  const hasLines = draft.lines.length > 0;

  function refresh() {
    const { placed, total, edited } = draft;
    verdict.textContent = placed.length
      ? `${count(placed.length, "purchase order")}, ${price(total)} in all`
      : "Nothing to order";
    if (!hasLines) verdict.textContent = "No item could be planned";
    facts.textContent = summary(draft).filter(Boolean).join(" · ");
    editCount.textContent = `${count(edited.length, "line")} changed by you. Downloads and prints hold your quantities.`;
    edits.hidden = !edited.length;
    printAll.disabled = !placed.length;
  }

  draft.addEventListener("change", refresh);
  if (draft.isSmall) checkEdits(draft);
  outdated.hidden = true;
  refresh();
  fill(
    view,
    element(
      "header.title",
      element("div", verdict, facts),
      element(
        "div.actions",
        element("a.button", { href: "#plan" }, "Files and settings"),
        hasLines && [
          printAll,
          button("Download CSV", () => download("csv")),
          button("Download workbook", () => download("xlsx"), "primary"),
        ],
      ),
    ),
    outdated,
    work.element,
    hasLines && attentionSection(draft.lines, open),
    dataNotes(draft),
    hasLines && [ordersSection(draft, send, open), edits, addressCard()],
    hasLines && draft.answer.leftovers === "keep" && replaySection(draft),
  );
  return { element: view, close, markOutdated: () => (outdated.hidden = false) };
}
