// What the browser keeps for next week: settings, and how each layout of file is read. Never a file or a row.

const FORMAT_VERSION = 1;
const STORED_AS = `newsvendor plan ${location.pathname}`;

/** Nothing is remembered if storage is blocked, or holds what this page cannot read. */
function load() {
  try {
    const stored = JSON.parse(localStorage.getItem(STORED_AS));
    return stored.version === FORMAT_VERSION ? stored : {};
  } catch {
    return {};
  }
}

export const recall = (name) => load()[name];

export function remember(name, value) {
  try {
    localStorage.setItem(STORED_AS, JSON.stringify({ ...load(), version: FORMAT_VERSION, [name]: value }));
  } catch {
    // The page works as well without a memory.
  }
}
