// A chart of series against a number or a date, drawn by uPlot. Pointing, or the arrow keys, read off its values.

import { element, fill } from "../elements.js";
import { day, shortDay, tick } from "../format.js";
import { drawLevels, drawMark, drawShading, palette } from "./annotations.js";

const SECONDS_IN_A_DAY = 86_400;
const DAY_STEPS = [1, 2, 7, 14, 30, 60, 90, 180, 365, 730, 1825, 3650].map((days) => days * SECONDS_IN_A_DAY);
const WHOLE_STEPS = [1, 10, 100, 1000, 10_000, 100_000].flatMap((power) => [power, 2 * power, 5 * power]);
const DIGIT_WIDTH = 7.5;
const HEADROOM = 0.18;
const FLAT = 1e-7;
const DARK_PREFERENCE = matchMedia("(prefers-color-scheme: dark)");

function seriesOptions({ style = "line", colour = "accent" }) {
  const stroke = palette(colour);
  const dots = { show: true, size: 7, width: 1, stroke, fill: stroke };
  return {
    stroke,
    width: 2,
    points: { show: false },
    ...{
      line: {},
      thin: { width: 1.25, points: { size: 4, fill: stroke } },
      joined: { spanGaps: true },
      dots: { paths: () => null, points: dots },
      dashed: { dash: [6, 4] },
      edge: { width: 0 },
      bars: { width: 0, fill: stroke, paths: uPlot.paths.bars({ size: [0.6, 14] }) },
      beads: { points: { ...dots, size: 6 } },
    }[style],
  };
}

function axes({ x, y }) {
  const font = `12px ${getComputedStyle(document.body).fontFamily}`;
  const shared = { font, labelFont: font, stroke: palette("muted"), ticks: { show: false } };
  const grid = { stroke: palette("faint"), width: 1 };
  const labels = (write) => (_chart, ticks) => ticks.map(write);
  const across = x.dates
    ? {
        space: x.isShort ? 60 : 84,
        incrs: DAY_STEPS,
        values: labels((seconds) => (x.isShort ? shortDay : day)(seconds * 1000)),
      }
    : { space: 70, values: labels(tick), ...(x.whole && { incrs: WHOLE_STEPS }) };
  const widest = (_chart, texts) => 16 + DIGIT_WIDTH * Math.max(2, ...(texts ?? []).map((text) => text.length));
  return [
    { ...shared, ...across, grid: { show: false }, size: 28, labelSize: 20, label: x.dates ? undefined : x.label },
    { ...shared, grid, space: 44, size: widest, labelSize: 18, label: y.label, values: labels(y.tick ?? tick) },
  ];
}

function scales({ x, y, levels = [] }) {
  function padded(low, high, below, above) {
    // A series that is flat but for rounding would otherwise have its last digits blown up into a slope.
    const size = Math.max(Math.abs(low), Math.abs(high));
    const span = high - low > FLAT * size ? high - low : size || 1;
    return [low === 0 ? 0 : low - below * span, high + above * span];
  }
  function upward(_chart, least, most) {
    const values = [least ?? 0, most ?? 0, ...levels.map((level) => level.value), ...(y.fromZero ? [0] : [])];
    return y.range ?? padded(Math.min(...values), Math.max(...values), 0.06, HEADROOM);
  }
  const margin = x.margin ?? 0;
  const across = (_chart, low, high) => (low === high ? [low - 1, high + 1] : padded(low, high, margin, margin));
  return { x: { time: Boolean(x.dates), range: across }, y: { range: upward } };
}

/** An element, so that the chart is made once it has a size and is freed when it leaves the page. */
class Plot extends HTMLElement {
  connectedCallback() {
    this.observer = new ResizeObserver(() => this.fit());
    this.observer.observe(this);
    this.onkeydown = (event) => this.step(event);
    DARK_PREFERENCE.addEventListener("change", this.recolour);
  }

  disconnectedCallback() {
    this.observer.disconnect();
    DARK_PREFERENCE.removeEventListener("change", this.recolour);
    this.chart?.destroy();
    this.chart = null;
  }

  recolour = () => {
    this.chart?.destroy();
    this.chart = null;
    this.fit();
  };

  fit() {
    const size = { width: this.clientWidth, height: this.clientHeight };
    if (!size.width) return;
    if (this.chart) return this.chart.setSize(size);
    const { x, series, shaded = [], levels = [], mark, band } = this.description;
    const edges = band ? [band.high, band.low].map((values) => ({ values, style: "edge" })) : [];
    const drawn = [...edges, ...series];
    const options = {
      ...size,
      padding: [8, x.dates ? 36 : 16, 0, 0],
      tzDate: (seconds) => uPlot.tzDate(new Date(seconds * 1000), "Etc/UTC"),
      pxAlign: false,
      legend: { show: false },
      cursor: { y: false, drag: { x: false, y: false } },
      scales: scales(this.description),
      axes: axes(this.description),
      series: [{}, ...drawn.map(seriesOptions)],
      bands: band ? [{ series: [1, 2], fill: palette("band") }] : [],
      hooks: {
        drawClear: [(chart) => drawShading(chart, shaded)],
        draw: [(chart) => drawLevels(chart, levels), (chart) => mark && drawMark(chart, mark)],
        setCursor: [(chart) => this.readOff(chart.cursor.idx)],
      },
    };
    this.chart = new uPlot(options, [x.values, ...drawn.map(({ values }) => values.map((y) => y ?? null))], this);
  }

  readOff(index) {
    this.readout.textContent = index === null || index === undefined ? "" : this.description.describe(index);
  }

  step(event) {
    const { values } = this.description.x;
    const now = this.chart.cursor.idx ?? Math.max(values.indexOf(this.description.mark?.x), 0);
    const next = { ArrowLeft: now - 1, ArrowRight: now + 1, Home: 0, End: values.length - 1 }[event.key];
    if (values[next] === undefined) return;
    event.preventDefault();
    // Points closer than a pixel would trap the cursor, so it moves at least that far.
    const [from, to] = [now, next].map((index) => this.chart.valToPos(values[index], "x"));
    const left = Math.abs(to - from) < 1 ? from + Math.sign(next - now) : to;
    this.chart.setCursor({ left: Math.max(left, 0), top: 1 });
  }
}
customElements.define("chart-plot", Plot);

/**
 * `x`: `{ label, values, dates?, isShort?, whole?, margin? }`, rising; dates are seconds since 1970, and
 * short ones have no year.
 * `y`: `{ label, fromZero?, range?, tick? }`. `series`: `[{ label?, values, style?, colour? }]`.
 * `describe(index)` reads off one point. `mark`: `{ x, y, label }`. `levels`: `[{ value, label, colour }]`.
 * `shaded`: `[[from, to]]`, the ranges that are ruled out. `band`: `{ label, low, high }`, filled between.
 */
export function plot(description) {
  const { x, y, series, mark, levels = [], shaded = [], band } = description;
  const readout = element("p.readout", { "aria-live": "polite" });
  const summary = [`${y.label} against ${x.label.toLowerCase()}`, mark?.label].filter(Boolean).join(". ");
  const key = (kind, text) => element(`span.key.${kind}`, text);
  const legend = fill(
    element("p.legend"),
    series.map(
      ({ label, colour = "accent", style }) =>
        label && key(`${colour}.${style === "bars" ? "block" : (style ?? "line")}`, label),
    ),
    band && key("band", band.label),
    levels.map(({ label, colour }) => key(`${colour}.dashed`, label)),
    shaded.length > 0 && key("shaded", "Ruled out"),
  );
  const chart = element("chart-plot", { description, readout, tabIndex: 0, role: "img", "aria-label": summary });
  return element("figure.plot", chart, element("figcaption", legend, readout));
}
