// Builds the page's elements. Strings only ever become text nodes, so nobody's text is read as HTML.

const MORE_ENTRIES = 50;

let lastId = 0;

export const uniqueId = () => `part-${++lastId}`;

const present = (children) => children.flat(Infinity).filter((child) => child || child === 0);

/** `element("a.brand", { href: "#" }, "Home")`. The properties are optional; empty children are left out. */
export function element(selector, ...children) {
  const [tag, ...classes] = selector.split(".");
  const node = document.createElement(tag);
  if (classes.length) node.className = classes.join(" ");
  const properties = children[0]?.constructor === Object ? children.shift() : {};
  for (const [name, value] of Object.entries(properties)) {
    if (value === undefined) continue;
    if (name === "role" || name.includes("-")) node.setAttribute(name, value);
    else node[name] = value;
  }
  return fill(node, children);
}

export function fill(node, ...children) {
  node.replaceChildren(...present(children));
  return node;
}

export function button(label, onclick, kind = "plain") {
  return element(`button.${kind}`, { type: "button", onclick }, label);
}

/** `kind` is "warning" or "problem". */
export function notice(kind, ...children) {
  return element(`div.notice.${kind}`, { role: kind === "problem" ? "alert" : undefined }, children);
}

export function card(title, note, ...children) {
  return element("section.card", element("h2", title), note && element("p.muted", note), children);
}

/** The first few of `entries`, each made into an element by `show`, and a button for more. */
export function longList(selector, entries, show, first) {
  const list = element(selector);
  const more = button("", () => extend(MORE_ENTRIES).querySelector("button")?.focus(), "link.more");
  function extend(by) {
    const added = entries.slice(list.children.length, list.children.length + by).map(show);
    list.append(...added);
    const left = entries.length - list.children.length;
    more.textContent = left > MORE_ENTRIES ? `Show ${MORE_ENTRIES} more of ${left}` : `Show ${left} more`;
    more.hidden = !left;
    return added[0];
  }
  extend(first);
  return [list, more];
}

export function fold(title, ...children) {
  return element("details.fold", element("summary", title), element("div.folded", children));
}
