// One long request at a time, with its progress on show and a way to cancel it.

import { button, element } from "../elements.js";

const TICK_MILLISECONDS = 1000;

export function progressCard() {
  const stage = element("span", { role: "status" });
  const clock = element("span.muted");
  const bar = element("progress", { "aria-label": "Progress" });
  let current = null;
  const cancel = () => current?.abort();
  const card = element(
    "section.card.progress",
    { hidden: true },
    element("p", stage, " ", clock),
    bar,
    button("Cancel", cancel),
  );

  /** Runs `request({ signal, onUpload })`, in place of any that is still running. */
  async function run(title, request) {
    cancel();
    const own = new AbortController();
    current = own;
    const started = Date.now();
    const showTime = () => (clock.textContent = `${Math.round((Date.now() - started) / 1000)} s`);
    const timer = setInterval(showTime, TICK_MILLISECONDS);
    function onUpload(share) {
      stage.textContent = share < 1 ? "Uploading…" : title;
      if (share < 1) bar.value = share;
      else bar.removeAttribute("value");
    }
    onUpload(0);
    clock.textContent = "";
    card.hidden = false;
    card.scrollIntoView({ block: "nearest" });
    try {
      return await request({ signal: own.signal, onUpload });
    } finally {
      clearInterval(timer);
      if (current === own) card.hidden = true;
    }
  }
  return { element: card, run };
}
