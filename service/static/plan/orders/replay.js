// Should I trust it? Past orders planned again, beside the buyer's own rule.

import { ask } from "../../api.js";
import { bars } from "../../charts/bars.js";
import { plot } from "../../charts/plot.js";
import { button, element, fill } from "../../elements.js";
import { count, day, percent, whole } from "../../format.js";
import { inPlainWords } from "../../messages.js";
import { longWork } from "../progress.js";

const POLICIES = [
  { name: "service", title: "This plan", colour: "accent" },
  { name: "min_max", title: "Your min and max", inSentence: "your min and max", colour: "highlight" },
  { name: "days_of_cover", title: "Days of cover", inSentence: "a days-of-cover rule", colour: "second" },
];
const MEASURES = [
  ["Demand served", "fill_rate", percent, "More is better"],
  ["Mean stock", "mean_stock_value", whole, "At cost"],
  ["Cost", "total_cost", whole, "Lost margin, expiry, holding and freight"],
];

function sentence({ orders }, [own, rival]) {
  const difference = (name) => {
    const more = Math.round(own[name]) - Math.round(rival[name]);
    return more ? `${whole(Math.abs(more))} ${more > 0 ? "more" : "less"}` : "no more";
  };
  return (
    `Over your last ${count(orders, "order")}, this plan would have served ${percent(own.fill_rate)} of demand against ` +
    `${percent(rival.fill_rate)} with ${rival.inSentence}, held stock worth ${difference("mean_stock_value")}, ` +
    `and cost ${difference("total_cost")}.`
  );
}

function costChart(policies) {
  const periods = policies[0].by_period;
  const isDated = Boolean(periods[0].first_date);
  const running = policies.map(({ by_period: own }) => {
    let sum = 0;
    return own.map((period) => {
      sum += period.total_cost;
      return sum;
    });
  });
  const when = (index) => (isDated ? day(periods[index].first_date) : `Period ${index + 1}`);
  const values = periods.map((period, index) => (isDated ? Date.parse(period.first_date) / 1000 : index + 1));
  return plot({
    x: { label: isDated ? "Date" : "Period", values, dates: isDated, whole: true },
    y: { label: "Cost so far", fromZero: true },
    series: policies.map(({ title, colour }, index) => ({ label: title, colour, values: running[index] })),
    describe: (index) =>
      [when(index), ...policies.map(({ title }, own) => `${title} ${whole(running[own][index])}`)].join(" · "),
  });
}

function replayParts(replay) {
  const policies = POLICIES.filter(({ name }) => replay.policies[name]).map((policy) => ({
    ...policy,
    ...replay.policies[policy.name],
  }));
  const measure = ([title, name, write, note]) =>
    element(
      "div",
      element("h3", title),
      element("p.hint", note),
      bars(
        policies.map((policy) => ({
          label: policy.title,
          value: policy[name],
          text: write(policy[name]),
          colour: policy.colour,
        })),
      ),
    );
  return [
    element("p.finding", { tabIndex: -1 }, sentence(replay, policies)),
    element("div.measures", MEASURES.map(measure)),
    costChart(policies),
    element("p.hint", replay.notes.map(inPlainWords).join(" ")),
  ];
}

export function replaySection({ request, answer }) {
  const work = longWork();
  const body = element("div.card.details.replay");

  async function replay() {
    const replayed = await work.run("Replaying past orders", (options) =>
      ask("plan/json", { ...request, include: ["replay"] }, options),
    );
    if (!replayed) return;
    if (!replayed.replay) {
      const known = new Set(answer.warnings.map(({ message }) => message));
      const reasons = replayed.warnings.filter(({ message }) => !known.has(message));
      return fill(
        body,
        element("p", "There is no replay. ", reasons.map(({ message }) => inPlainWords(message)).join(" ")),
      );
    }
    fill(body, replayParts(replayed.replay));
    body.firstChild.focus();
  }

  fill(
    body,
    element(
      "p",
      "Go back to each of your last order days, plan from what was known then, and see the result beside your own rule.",
    ),
    element("div.actions", button("Replay past orders", replay)),
    work.element,
  );
  return element(
    "section.details",
    { "aria-label": "Should you trust it?" },
    element("h2.section", "Should you trust it?"),
    body,
  );
}
