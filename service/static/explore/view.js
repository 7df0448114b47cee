// Explore one decision: the list of questions beside the one that is open.

import { element, fill } from "../elements.js";
import { decisionView } from "./decision.js";
import { PICTURES } from "./pictures.js";

const go = (name) => (location.hash = `#explore/${name}`);

function byTopic(routes) {
  const names = Object.keys(PICTURES);
  const rank = (route) => (names.includes(route.name) ? names.indexOf(route.name) : names.length);
  const topics = new Map();
  for (const route of routes.toSorted((one, other) => rank(one) - rank(other))) {
    topics.set(route.topic, [...(topics.get(route.topic) ?? []), route]);
  }
  return [...topics];
}

export function exploreView(routes) {
  const topics = byTopic(routes);
  const link = (route) => element("a", { href: `#explore/${route.name}` }, route.question);
  const option = (route) => element("option", { value: route.name }, route.question);
  const list = element(
    "nav.questions",
    { "aria-label": "Questions" },
    topics.map(([topic, members]) => [element("p.topic", topic), members.map(link)]),
  );
  const menu = element(
    "select.question-menu",
    { "aria-label": "Question", onchange: () => go(menu.value) },
    topics.map(([topic, members]) => element("optgroup", { label: topic }, members.map(option))),
  );
  const stage = element("div.stage");
  const views = new Map();
  let current = topics[0][1][0];

  /** Opens another question with the given fields in place of its example's. */
  function carryOver(name, fields) {
    views.set(
      name,
      decisionView(
        routes.find((route) => route.name === name),
        carryOver,
        fields,
      ),
    );
    go(name);
  }

  return {
    element: element("div.explore", list, menu, stage),
    open(name) {
      current = routes.find((route) => route.name === name) ?? current;
      if (!views.has(current.name)) views.set(current.name, decisionView(current, carryOver));
      fill(stage, views.get(current.name));
      menu.value = current.name;
      if (document.activeElement !== menu) stage.querySelector("h1").focus({ preventScroll: true });
      for (const anchor of list.querySelectorAll("a")) {
        anchor.ariaCurrent = anchor.hash === `#explore/${current.name}` ? "page" : null;
      }
      return current.question;
    },
  };
}
