// The API key: asked for when the service refuses a request, and kept for this tab only.

const STORED_AS = `newsvendor key ${location.pathname}`;

let key = withStorage((storage) => storage.getItem(STORED_AS));
let question = null;

/** A browser that blocks storage throws; the key then lasts until the page is reloaded. */
function withStorage(use) {
  try {
    return use(sessionStorage);
  } catch {
    return null;
  }
}

export const apiKey = () => key;

/** Resolves to whether a key was given. Requests that are refused together share one dialog. */
export function askForKey() {
  const dialog = document.getElementById("key-dialog");
  const input = document.getElementById("key-input");
  question ??= new Promise((resolve) => {
    document.getElementById("key-refused").textContent = key ? "The service did not accept that key." : "";
    dialog.returnValue = "";
    dialog.onclose = () => {
      const given = dialog.returnValue === "use";
      if (given) {
        key = input.value.trim();
        withStorage((storage) => storage.setItem(STORED_AS, key));
      }
      input.value = "";
      question = null;
      resolve(given);
    };
    dialog.showModal();
  });
  return question;
}
