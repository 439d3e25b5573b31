// Draws a report's plot with uPlot. Drag to zoom, and double-click to see it all again.

import { layAxis } from "./axis.js";
import { el, fill, setText } from "./dom.js";

const COLOURS = ["#0b7285", "#d9480f", "#5f3dc4", "#2b8a3e", "#a61e4d", "#8a6d00", "#495057"];
const BAND = "rgba(11, 114, 133, 0.16)";
const SHADE = "rgba(240, 180, 41, 0.16)";
const FONT = "14px system-ui, sans-serif";

/** Returns `{ node, show(plot) }`. Showing it again keeps the zoom. */
export function plotView(height = 280) {
  const [title, readout] = [el("h2"), el("span", { class: "readout muted" })];
  const [paper, legend] = [el("div", { class: "paper", role: "img" }), el("ul", { class: "legend" })];
  const node = el("figure", { class: "plot" }, el("figcaption", {}, title, readout), paper, legend);
  const now = { chart: null, shape: "", text: "", zoomed: false };
  paper.style.height = `${height}px`;
  paper.addEventListener("dblclick", () => (now.zoomed = false), true);

  const watcher = new ResizeObserver(() => {
    if (paper.isConnected) now.chart?.setSize({ width: paper.clientWidth || 300, height });
    else now.chart?.destroy();
  });
  watcher.observe(paper);

  function show(plot) {
    const text = JSON.stringify(plot);
    if (text === now.text) return;
    const [x, y] = ["x", "y"].map((key) => layAxis(plot[key], plot.series.flatMap((each) => each[key])));
    const colours = coloursOf(plot.series);
    const data = [null, ...plot.series.map((each) => placed(each, x, y))];
    if (data.length === 1) data.push([[], []]);
    const shape = JSON.stringify([x.title, y.title, plot.series.map((each) => [each.label, each.style])]);
    Object.assign(now, { text, shaded: plot.shaded.map((ends) => ends.map(x.to)) });
    setText(title, plot.title);
    paper.ariaLabel = `${plot.title}: ${y.title} against ${x.title}`;
    fill(legend, legendOf(plot, colours));
    if (shape === now.shape) {
      now.chart.setData(data, !now.zoomed);
      if (now.zoomed) now.chart.redraw();
      return;
    }
    now.chart?.destroy();
    const isTimeline = plot.x.is_time;
    const options = {
      mode: 2,
      width: paper.clientWidth || 300,
      height,
      padding: [8, plot.x.log ? 28 : 14, 0, 0],
      legend: { show: false },
      cursor: { points: { show: false }, dataIdx: () => null, drag: { x: true, y: true, dist: 8 } },
      scales: { x: x.scale, y: y.scale },
      axes: [axisOf("x", x, { size: 32, space: 70 }), axisOf("y", y, { size: widthOfLabels, space: height < 250 ? 22 : 34 })],
      series: [{}, ...data.slice(1).map((_, i) => seriesOf(plot.series[i]?.style, colours[i], isTimeline))],
      hooks: {
        drawClear: [(chart) => shade(chart, now.shaded)],
        setSelect: [() => (now.zoomed = true)],
        setCursor: [(chart) => setText(readout, valuesAt(chart, x, y))],
      },
    };
    Object.assign(now, { shape, zoomed: false, chart: new uPlot(options, data, paper) });
  }

  return { node, show };
}

/** A series with no label goes on with the colour of the one before. */
function coloursOf(series) {
  let count = -1;
  return series.map(({ label, style }) => {
    if (style === "band") return BAND;
    if (label || count < 0) count += 1;
    return COLOURS[count % COLOURS.length];
  });
}

function placed(series, x, y) {
  const points = series.x.map((value, i) => [x.to(value), y.to(series.y[i])]);
  const drawable = points.filter((point) => point.every(Number.isFinite));
  return [drawable.map((point) => point[0]), drawable.map((point) => point[1])];
}

function legendOf(plot, colours) {
  const keys = plot.series.map((each, i) => ({ ...each, colour: colours[i] })).filter((each) => each.label);
  if (keys.length === 1 && keys[0].label === plot.y.label) keys.pop();
  if (plot.shaded.length) keys.push({ label: plot.shaded_label, style: "band", colour: SHADE });
  return keys.map(({ label, style, colour }) => {
    const mark = el("i", { class: style });
    mark.style.color = colour;
    return el("li", {}, mark, label);
  });
}

function axisOf(scale, laid, layout) {
  const rule = { stroke: "#e6ebef", width: 1 };
  const text = { label: laid.title, font: FONT, labelFont: FONT, labelSize: 22, stroke: "#4a5b68" };
  return { scale, grid: rule, ticks: { ...rule, size: 5 }, ...text, ...layout, ...laid.ticks };
}

function widthOfLabels(_chart, labels) {
  return 20 + 8.5 * Math.max(3, ...(labels ?? []).map((label) => label.length));
}

function seriesOf(style, colour, isTimeline) {
  return {
    facets: [{ scale: "x", auto: true }, { scale: "y", auto: true }],
    stroke: colour,
    fill: colour,
    width: 2,
    dash: style === "dashed" ? [7 * devicePixelRatio, 5 * devicePixelRatio] : [],
    points: { show: false },
    paths: (chart, index) => pathsOf(chart, chart.data[index], style, isTimeline && style === "line"),
  };
}

function pathsOf(chart, [xs, ys], style, showsGaps) {
  const [line, dots, clip] = [new Path2D(), new Path2D(), new Path2D()];
  const radius = (xs.length > 40 ? 2.5 : 4.5) * devicePixelRatio;
  xs.forEach((value, i) => {
    const [left, top] = [chart.valToPos(value, "x", true), chart.valToPos(ys[i], "y", true)];
    if (showsGaps && followsGap(xs, i)) line.moveTo(left, top);
    else line.lineTo(left, top);
    dots.moveTo(left + radius, top);
    dots.arc(left, top, radius, 0, 2 * Math.PI);
  });
  const { left, top, width, height } = chart.bbox;
  clip.rect(left - radius, top - radius, width + 2 * radius, height + 2 * radius);
  const fills = { band: line, points: dots, "line-points": dots };
  const isStroked = style !== "band" && style !== "points";
  return { stroke: isStroked ? line : null, fill: fills[style] ?? null, clip, flags: 0 };
}

/** A line across a time with no readings would show values that were never read. */
function followsGap(xs, i) {
  const step = (n) => xs[n] - xs[n - 1];
  return step(i) > 10 * Math.max(step(i - 1), step(i + 1)) && step(i) > (xs.at(-1) - xs[0]) / 200;
}

function shade(chart, stretches) {
  const { ctx, bbox } = chart;
  ctx.save();
  ctx.fillStyle = SHADE;
  for (const ends of stretches) {
    const [from, to] = ends
      .map((end) => chart.valToPos(end, "x", true))
      .map((place) => Math.min(Math.max(place, bbox.left), bbox.left + bbox.width))
      .sort((a, b) => a - b);
    // Inset, so that trials which follow each other can be told apart.
    if (to > from) ctx.fillRect(from + 1, bbox.top, Math.max(1, to - from - 2), bbox.height);
  }
  ctx.restore();
}

function valuesAt(chart, x, y) {
  const { left, top } = chart.cursor;
  return left < 0 ? "" : `${x.read(chart.posToVal(left, "x"))}, ${y.read(chart.posToVal(top, "y"))}`;
}
