// Shows the view that the address names: #plan, #plan/orders, or #explore/ and a route's path after /v1/.

import { element, notice } from "./elements.js";
import { exploreView } from "./explore/view.js";
import { loadRoutes } from "./openapi.js";
import { planView } from "./plan/view.js";

const main = document.querySelector("main");

async function start() {
  const routes = await loadRoutes();
  const views = {
    plan: planView(routes.find((route) => route.name === "plan")),
    explore: exploreView(routes.filter((route) => !/^(plan|batch)\b/.test(route.name))),
  };
  main.replaceChildren(views.plan.element, views.explore.element);

  function show() {
    const [section, ...rest] = location.hash.slice(1).split("/");
    const current = section === "explore" ? "explore" : "plan";
    for (const [name, view] of Object.entries(views)) {
      view.element.hidden = name !== current;
      document.getElementById(`${name}-link`).ariaCurrent = name === current ? "page" : null;
    }
    scrollTo(0, 0);
    document.title = `${views[current].open(rest.join("/"))} · newsvendor`;
  }
  addEventListener("hashchange", show);
  show();
}

start().catch((error) => {
  main.replaceChildren(element("div.page", notice("problem", "The page could not start. Reload it to try again.")));
  throw error;
});
