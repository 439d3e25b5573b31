// How a plot's values are laid along an axis.
//
// uPlot sees only plain, moderate numbers: a log axis is given the logarithms, and a k of 1e-11
// is given in units of 1e-11. That keeps its tick arithmetic sound at any magnitude.

import { powerOfTen, significant, unitName } from "./format.js";

/** `axis` is a report's `{ label, unit, log, inverted, covers }`, and `values` are all that lie on it. */
export function layAxis(axis, values) {
  const exponent = axis.log ? 0 : sharedExponent([...values, ...axis.covers]);
  const unit = [exponent ? `× ${powerOfTen(exponent)}` : "", unitName(axis.unit)].join(" ").trim();
  const from = (place) => (axis.log ? 10 ** place : place * 10 ** exponent);
  const to = (value) => (axis.log ? Math.log10(value) : value / 10 ** exponent);
  const covered = axis.covers.map(to);
  const range = (_, low, high) => (low === null ? [0, 1] : padded(Math.min(low, ...covered), Math.max(high, ...covered)));
  const counts = axis.is_count && values.length > 0;
  return {
    title: unit ? `${axis.label} (${unit})` : axis.label,
    to,
    read: (place) => `${significant(from(place))} ${unitName(axis.unit)}`.trim(),
    scale: { time: false, dir: axis.inverted ? -1 : 1, range },
    ticks: axis.log ? LOG_TICKS : { values: plainLabels, ...(counts && { incrs: WHOLE_STEPS }) },
  };
}

const WHOLE_STEPS = [1, 2, 5, 10, 20, 50, 100, 200, 500, 1000, 2000, 5000];

const LOG_TICKS = {
  splits: (_chart, _axis, low, high) => logSplits(low, high).map(Math.log10),
  filter: (_, places) => places,
  values(chart, places, axisIndex) {
    const span = places.at(-1) - places[0];
    const leads = span > 2.5 ? [1] : span > 0.8 ? [1, 2, 5] : null;
    const labels = places.map((place) => {
      const [lead, exponent] = (10 ** place).toExponential(5).split("e").map(Number);
      if ((leads && !leads.includes(lead)) || (span > 8 && exponent % 2)) return "";
      if (exponent > -4 && exponent < 5) return String(Number(`${lead}e${exponent}`));
      return lead === 1 ? powerOfTen(exponent) : `${lead}×${powerOfTen(exponent)}`;
    });
    return uncrowded(chart, axisIndex ? "y" : "x", places, labels);
  },
};

/** Blanks each label that would touch the one after it. */
function uncrowded(chart, scale, places, labels) {
  const { min, max } = chart.scales[scale];
  const pixels = (scale === "x" ? chart.width - 100 : chart.height - 62) / (max - min);
  const size = (label) => (scale === "x" ? 9 * label.length + 6 : 18);
  let after = null;
  for (let i = labels.length - 1; i >= 0; i--) {
    if (!labels[i]) continue;
    if (after !== null && (places[after] - places[i]) * pixels < (size(labels[i]) + size(labels[after])) / 2) labels[i] = "";
    else after = i;
  }
  return labels;
}

function plainLabels(_chart, places, _axis, _space, step) {
  const decimals = (step.toFixed(12).replace(/0+$/, "").split(".")[1] ?? "").length;
  return places.map((place) => place.toFixed(decimals));
}

function logSplits(low, high) {
  const [least, most] = [10 ** low, 10 ** high];
  const splits = [];
  if (high - low < 0.6) {
    const rough = (most - least) / 7;
    const decade = 10 ** Math.floor(Math.log10(rough));
    const step = decade * [1, 2, 5, 10].find((each) => each * decade >= rough);
    for (let n = Math.ceil(least / step); n * step <= most && splits.length < 9; n++) splits.push(n * step);
    return splits;
  }
  for (let exponent = Math.floor(low); exponent <= high; exponent++) {
    for (let lead = 1; lead <= (high - low > 7 ? 1 : 9); lead++) splits.push(lead * 10 ** exponent);
  }
  return splits.filter((value) => value >= least && value <= most);
}

function sharedExponent(values) {
  const largest = values.reduce((most, value) => Math.max(most, Math.abs(value)), 0);
  return largest && (largest < 0.01 || largest >= 1e6) ? Math.floor(Math.log10(largest)) : 0;
}

function padded(low, high) {
  const size = Math.max(Math.abs(low), Math.abs(high));
  const margin = high - low > 1e-7 * size ? 0.05 * (high - low) : 0.05 * size || 1;
  return [low === 0 && high > 0 ? 0 : low - margin, high + margin];
}
