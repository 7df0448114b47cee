// A place to drop a file on, or to choose one from.

import { button, element } from "../elements.js";
import { quantity } from "../format.js";
import { errorLine, report } from "../forms/inputs.js";

const size = (bytes) =>
  bytes < 1e6 ? `${Math.ceil(bytes / 1e3)} kB` : `${quantity(Math.round(bytes / 1e5) / 10)} MB`;

/** Calls `onChange` when the user gives or removes a file, but not when `set` does. */
export function fileBox(title, invitation, onChange) {
  const input = element("input.unseen", { type: "file", "aria-label": title });
  const caption = element("span.hint");
  const error = errorLine();
  const remover = button("Remove", remove, "link");
  const zone = element("label.drop-zone", input, element("strong", title), caption);
  const box = {
    element: element("div.file-box", zone, remover, error),
    set(file) {
      box.file = file;
      caption.textContent = file ? `${file.name} · ${size(file.size)}` : invitation;
      zone.classList.toggle("filled", Boolean(file));
      remover.hidden = !file;
      error.replaceChildren();
    },
    give,
    clearFault: () => error.replaceChildren(),
    fault: (message) => report(error, message),
  };

  function give(file) {
    box.set(file);
    onChange();
  }
  function remove() {
    give(undefined);
    input.focus();
  }
  remover.ariaLabel = `Remove the ${title.toLowerCase()}`;
  input.onchange = () => {
    if (input.files.length) give(input.files[0]);
    // Choosing the same file again, after editing it, must count as a change.
    input.value = "";
  };
  zone.ondragenter = () => zone.classList.add("hovered");
  zone.ondragleave = () => zone.classList.remove("hovered");
  zone.ondrop = (event) => {
    event.preventDefault();
    zone.classList.remove("hovered");
    if (event.dataTransfer.files.length) give(event.dataTransfer.files[0]);
  };
  box.set(undefined);
  return box;
}
