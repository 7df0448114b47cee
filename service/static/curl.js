// A request as a curl command for a POSIX shell.

import { address } from "./api.js";
import { apiKey } from "./api-key.js";
import { button, element } from "./elements.js";

const CONFIRMATION_MILLISECONDS = 2000;

const quoted = (text) => `'${text.replaceAll("'", "'\\''")}'`;

function formOption([name, value]) {
  // --form would read a file for a value that starts with @ or <, and splits a bare file name at ; and ,
  if (typeof value === "string") return `--form-string ${quoted(`${name}=${value}`)}`;
  return `--form ${quoted(`${name}=@"${value.name.replace(/["\\]/g, "\\$&")}"`)}`;
}

function command(route, body) {
  const content =
    body instanceof FormData
      ? [...body].map(formOption)
      : ["--header 'Content-Type: application/json'", `--data-raw ${quoted(JSON.stringify(body))}`];
  const key = apiKey() ? ['--header "X-API-Key: $API_KEY"'] : [];
  return [`curl ${quoted(address(route))}`, ...key, ...content].join(" \\\n  ");
}

/** Browsers keep the clipboard from pages served over plain HTTP, so there the command is shown, selected. */
function showToCopy(text) {
  const box = element("textarea.command", {
    value: text,
    readOnly: true,
    rows: 10,
    "aria-label": "The curl command",
  });
  const dialog = element(
    "dialog",
    { onclose: () => dialog.remove() },
    element("form", { method: "dialog" }, element("h2", "Copy this command"), box, element("button", "Close")),
  );
  document.body.append(dialog);
  dialog.showModal();
  box.select();
}

export function curlButton(route, readBody) {
  const control = button("Copy as curl", async () => {
    const text = command(route, readBody());
    try {
      await navigator.clipboard.writeText(text);
    } catch {
      return showToCopy(text);
    }
    control.textContent = "Copied";
    setTimeout(() => (control.textContent = "Copy as curl"), CONFIRMATION_MILLISECONDS);
  });
  control.ariaLive = "polite";
  return control;
}
