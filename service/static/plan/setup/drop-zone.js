// A place to drop files on, or to choose them from.

import { element } from "../../elements.js";

export function dropZone(onFiles) {
  const input = element("input.unseen", { type: "file", multiple: true, "aria-label": "Files" });
  input.onchange = () => {
    if (input.files.length) onFiles([...input.files]);
    // Choosing the same file again, after editing it, must count as a change.
    input.value = "";
  };
  return element(
    "label.drop-zone",
    input,
    element("strong", "Drop your exports here, all at once, or choose them"),
    element(
      "span.muted",
      "Sales, and any of: items with prices, stock, open orders, suppliers. CSV or Excel, as they were saved.",
    ),
  );
}

/** Files may be dropped anywhere on `area`, rather than being opened by the browser in place of the page. */
export function acceptDrops(area, onFiles) {
  area.ondragover = (event) => {
    if (!event.dataTransfer.types.includes("Files")) return;
    event.preventDefault();
    area.classList.add("hovered");
  };
  area.ondragleave = () => area.classList.remove("hovered");
  area.ondrop = (event) => {
    area.classList.remove("hovered");
    if (!event.dataTransfer.files.length) return;
    event.preventDefault();
    onFiles([...event.dataTransfer.files]);
  };
}
