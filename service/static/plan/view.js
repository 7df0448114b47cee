// Plan your orders: the files and questions at #plan, and the orders that they give at #plan/orders.

import { element, fill } from "../elements.js";
import { Draft } from "./orders/draft.js";
import { ordersView } from "./orders/view.js";
import { setupView } from "./setup/view.js";

export function planView(route) {
  const holder = element("div");
  let draft, orders;

  async function plan(read, settings, options) {
    const made = await Draft.plan(read, settings, options);
    // Trying another budget must not cost the buyer the quantities typed so far.
    if (draft?.read === read) made.takeEdits(draft);
    draft = made;
    orders?.close();
    orders = ordersView(draft, route.response);
    fill(holder, orders.element);
    setup.back.hidden = false;
    location.hash = "#plan/orders";
  }

  const setup = setupView(route.request, plan, () => orders?.markOutdated());

  return {
    element: element("div", setup.element, holder),
    open(screen) {
      const showsOrders = screen === "orders" && Boolean(orders);
      setup.element.hidden = showsOrders;
      holder.hidden = !showsOrders;
      if (orders) (showsOrders ? holder : setup.element).querySelector("h1").focus({ preventScroll: true });
      if (screen && !orders) history.replaceState(null, "", "#plan");
      return showsOrders ? "Purchase orders" : "Plan your orders";
    },
  };
}
