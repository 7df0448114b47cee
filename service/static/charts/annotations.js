// What is drawn on a plot besides its series: ranges that are ruled out, levels, and the chosen point.

const HATCH_SPACING = 8;

export const palette = (name) => getComputedStyle(document.documentElement).getPropertyValue(`--${name}`);

/** Calls `draw(context, area)` with the canvas measured in CSS pixels from the corner of the plotting area. */
function inPlotArea(chart, draw) {
  const { ctx: context, bbox } = chart;
  const ratio = uPlot.pxRatio;
  context.save();
  context.translate(bbox.left, bbox.top);
  context.scale(ratio, ratio);
  context.setLineDash([]);
  draw(context, { width: bbox.width / ratio, height: bbox.height / ratio });
  context.restore();
}

function line(context, from, to) {
  context.beginPath();
  context.moveTo(...from);
  context.lineTo(...to);
  context.stroke();
}

export function drawShading(chart, ranges) {
  inPlotArea(chart, (context, { width, height }) => {
    context.beginPath();
    for (const range of ranges) {
      const [left, right] = range.map((value) => chart.valToPos(value, "x"));
      context.rect(left, 0, right - left, height);
    }
    context.clip();
    Object.assign(context, { fillStyle: palette("paper"), strokeStyle: palette("line"), lineWidth: 1 });
    context.fillRect(0, 0, width, height);
    for (let left = -height; left < width; left += HATCH_SPACING) line(context, [left, height], [left + height, 0]);
  });
}

export function drawLevels(chart, levels) {
  inPlotArea(chart, (context, { width }) => {
    for (const { value, colour } of levels) {
      const top = chart.valToPos(value, "y");
      // A pale band underneath keeps the level visible across a dense history.
      Object.assign(context, { strokeStyle: palette("surface"), lineWidth: 3 });
      context.setLineDash([]);
      line(context, [0, top], [width, top]);
      Object.assign(context, { strokeStyle: palette(colour), lineWidth: 2 });
      context.setLineDash([6, 3]);
      line(context, [0, top], [width, top]);
    }
  });
}

export function drawMark(chart, { x, y, label }) {
  inPlotArea(chart, (context, { width, height }) => {
    const [left, top] = [chart.valToPos(x, "x"), chart.valToPos(y, "y")];
    Object.assign(context, { strokeStyle: palette("highlight"), lineWidth: 1 });
    context.setLineDash([3, 3]);
    line(context, [left, top], [left, height]);
    context.setLineDash([]);

    Object.assign(context, { fillStyle: palette("highlight"), strokeStyle: palette("surface"), lineWidth: 4 });
    context.beginPath();
    context.arc(left, top, 5.5, 0, 2 * Math.PI);
    context.stroke();
    context.fill();

    context.font = `600 12px ${getComputedStyle(document.body).fontFamily}`;
    Object.assign(context, {
      fillStyle: palette("ink"),
      textAlign: "center",
      textBaseline: "bottom",
      lineJoin: "round",
    });
    const half = context.measureText(label).width / 2;
    const place = [Math.min(Math.max(left, half), width - half), top - 11];
    context.strokeText(label, ...place);
    context.fillText(label, ...place);
  });
}
