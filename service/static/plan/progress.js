// One long request at a time, with its progress on show, a way to cancel it, and the reason if it fails.

import { Problem } from "../api.js";
import { button, element, fill, notice } from "../elements.js";

const TICK_MILLISECONDS = 1000;
const STAGES = new Map(
  Object.entries({
    upload: "Uploading",
    wait: "Waiting for the service",
    read: "Reading the files",
    forecast: "Forecasting",
    order: "Working out the orders",
    replay: "Replaying past orders",
  }),
);

export function longWork() {
  const stage = element("span", { role: "status" });
  const clock = element("span.muted");
  const bar = element("progress", { "aria-label": "Progress" });
  const failure = element("div.messages");
  let current = null;
  const cancel = () => current?.abort();
  const progress = element(
    "div.progress",
    { hidden: true },
    element("p", stage, " ", clock),
    bar,
    button("Cancel", cancel),
  );

  function show(title, { stage: name, done, total } = {}) {
    const isCounted = total > 1 && done < total;
    stage.textContent = `${(done < total && STAGES.get(name)) || title}…`;
    if (isCounted) bar.value = done / total;
    else bar.removeAttribute("value");
  }

  /** Runs `request({ signal, onProgress })` in place of any that is running. Resolves to null if it has no answer. */
  async function run(title, request, onProblem) {
    cancel();
    const own = new AbortController();
    current = own;
    const started = Date.now();
    const showTime = () => (clock.textContent = `${Math.round((Date.now() - started) / 1000)} s`);
    const timer = setInterval(showTime, TICK_MILLISECONDS);
    show(title);
    fill(clock);
    fill(failure);
    progress.hidden = false;
    try {
      const answer = await request({ signal: own.signal, onProgress: (report) => show(title, report) });
      return own.signal.aborted ? null : answer;
    } catch (error) {
      if (!(error instanceof Problem)) throw error;
      if (error.code !== "cancelled" && !onProblem?.(error)) fill(failure, notice("problem", error.message));
      return null;
    } finally {
      clearInterval(timer);
      if (current === own) progress.hidden = true;
    }
  }
  return { element: element("div.work", progress, failure), run, cancel, clear: () => fill(failure) };
}
