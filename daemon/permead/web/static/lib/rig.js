// A run in progress, large enough to read from across the room, with its buttons.

import { get, post } from "./api.js";
import { badge, button, el, fill, toast } from "./dom.js";
import { ask } from "./form.js";
import { duration, scientific, significant, words } from "./format.js";
import { troubleWith } from "./freshness.js";
import { METHODS } from "./methods.js";
import { findingsInBrief } from "./report.js";

/** Each is a label, the key of the live values that it needs, and its wording. */
const READOUTS = [
  ["Head", "head_m", (live) => `${(100 * live.head_m).toFixed(2)} cm`],
  ["Flow", "flow_m3_s", (live) => `${significant(1e6 * live.flow_m3_s, 3)} mL/s`],
  ["Water", "temperature_c", (live) => `${live.temperature_c.toFixed(1)} °C`],
  ["Trials done", "trials", (live) => live.trials],
  ["Step", "step", (live) => (live.steps ? `${live.step} of ${live.steps}` : live.step)],
  ["Stress", "stress_kpa", (live) => kilopascals(live.stress_kpa)],
  ["Consolidated", "consolidation_pct", (live) => `${live.consolidation_from === "this step" ? "" : "≈ "}${live.consolidation_pct.toFixed(0)} %`],
  ["Next load", "next_stress_kpa", (live) => kilopascals(live.next_stress_kpa)],
];
/** By family: what matters most while a run goes on. */
const ANSWERS = { permeability: conductivity, consolidation: settlement, apparatus: instruction };

/**
 * Returns `{ node, buttons, show(live, status) }` for the run whose live values these are.
 * `onResult` is given its result document whenever that is fetched.
 */
export function liveView(first, onResult) {
  const [values, findings] = [el("div", { class: "live" }), el("div")];
  const { family, events } = METHODS[first.method];
  const now = { live: first, result: null, askedFor: null, askedAt: 0 };

  // The live values give only the findings' codes. Their words are in the result.
  async function askForResult(live) {
    const mark = `${live.findings} ${live.trials} ${live.step}`;
    if (mark === now.askedFor && Date.now() - now.askedAt < 10000) return;
    Object.assign(now, { askedFor: mark, askedAt: Date.now() });
    now.result = await get(`api/runs/${live.run}`).catch(() => now.result);
    if (!now.result) return;
    fill(findings, findingsInBrief(now.result.findings));
    onResult?.(now.result);
  }

  function show(live, status) {
    now.live = live;
    askForResult(live);
    const troubles = Object.values(status.rigs[live.rig] ?? {})
      .map((channel) => [channel, troubleWith(status, channel)])
      .filter(([, trouble]) => trouble);
    values.classList.toggle("stale", troubles.length > 0);
    fill(
      values,
      troubles.length > 0 && el("p", { class: "notice bad" }, staleWords(troubles)),
      (ANSWERS[family] ?? otherValues)(live, now.result),
      progress(live),
      readouts(READOUTS, live),
      // Its line is always there, so that the buttons below do not move under a finger.
      family !== "apparatus" && el("p", { class: "prompt" }, live.message),
    );
  }

  const buttons = [
    events.includes("next") && button("Next load", () => askNextLoad(now), "primary"),
    button("Add note", () => askNote(first.run)),
    button("Stop", () => askStop(first), "danger"),
  ];
  return { node: el("div", { class: "stack" }, values, findings), buttons, show };
}

/** A plot of three weeks gains nothing from being drawn every second. */
export function redrawSeconds(live) {
  return Math.min(15, Math.max(1, (live?.elapsed_s ?? 0) / 200));
}

export function kFigure(k) {
  return el("p", { class: "figure" }, scientific(k), el("small", {}, "m/s"));
}

export function intervalWords(low, high, percent) {
  return [el("strong", {}, `± ${percent.toFixed(1)} %`), " ", el("span", { class: "interval" }, `95 % interval ${scientific(low)} to ${scientific(high)}`)];
}

function staleWords(troubles) {
  return `These values are not live. ${troubles.map((each) => each.join(": ")).join("; ")}.`;
}

/** A family with no display of its own shows its live values under their keys. */
function otherValues(live) {
  const shown = ["run", "elapsed_s", "progress", "time_left_s", ...READOUTS.map(([, key]) => key)];
  const own = Object.keys(live).filter((key) => !shown.includes(key));
  return readouts(own.map((key) => [words(key), key, () => significant(live[key])]), live);
}

/** In a check, what matters from across the room is what to do next. */
function instruction({ check, message }) {
  return el("div", { class: "answer" }, el("p", { class: "muted" }, check && `${words(check)} check`), el("p", { class: "prompt instruction" }, message));
}

function conductivity(live, result) {
  const label = result ? `k at ${result.reference_temperature_c} °C, so far` : "k so far";
  const known = typeof live.k_ref_m_s === "number";
  return el(
    "div",
    { class: "answer" },
    el("p", { class: "muted" }, label, " ", known && live.verdict !== "valid" && badge(live.verdict)),
    known ? kFigure(live.k_ref_m_s) : el("p", { class: "figure muted" }, "–"),
    el("p", {}, known ? intervalWords(live.ci95_low_m_s, live.ci95_high_m_s, live.uncertainty_pct) : "No k yet"),
  );
}

function settlement(live) {
  return el(
    "div",
    { class: "answer" },
    el("p", { class: "muted" }, "Settlement in this step"),
    el("p", { class: "figure" }, live.settlement_mm?.toFixed(3) ?? "–", el("small", {}, "mm")),
    el("p", {}, primaryWords(live)),
  );
}

function primaryWords({ step, primary_over: isOver, primary_left_s: left }) {
  if (!step) return "No load is on yet";
  if (isOver) return "Secondary compression";
  return `Primary consolidation${left ? `, for about ${duration(left)} more` : ""}`;
}

function progress(live) {
  const left = live.time_left_s >= 1 ? `about ${duration(live.time_left_s)} left${live.step ? " in step" : ""}` : "";
  const spent = live.elapsed_s ? `${duration(live.elapsed_s)} so far` : "";
  return el(
    "div",
    { class: "progress" },
    badge(words(live.phase ?? "finishing"), "running"),
    el("span", {}, el("span", { class: left ? "muted spent" : "muted" }, spent, spent && left && " · "), el("strong", {}, left)),
    el("progress", { value: live.progress ?? 0, "aria-label": "Progress" }),
  );
}

function readouts(known, live) {
  const given = known.filter(([, key]) => typeof live[key] === "number");
  const readout = ([label, , text]) => el("div", {}, el("dt", {}, label), el("dd", {}, text(live)));
  return el("dl", { class: "readouts" }, given.map(readout));
}

function kilopascals(stress) {
  return `${Number(stress.toPrecision(4))} kPa`;
}

function askStop({ run, rig }) {
  ask({
    title: `Stop run ${run} on ${rig}?`,
    text: "Its readings and its result so far are kept. A stopped run cannot be continued.",
    confirm: "Stop the run",
    danger: true,
    act: () => post(`api/runs/${run}/stop`),
  });
}

function askNote(run) {
  ask({
    title: `A note on run ${run}`,
    text: "It is stored with the time, and printed on the data sheet.",
    fields: [
      { name: "text", label: "Note", shape: "long" },
      { name: "by", label: "By" },
    ],
    confirm: "Save note",
    act: (note) => post(`api/runs/${run}/note`, note).then(() => toast("The note is stored.")),
  });
}

function askNextLoad(now) {
  const { run, rig, step, next_stress_kpa: next, ready } = now.live;
  const isLast = typeof next !== "number";
  const early = ready ? "" : "This step has not finished, and will be cut short. ";
  ask({
    title: isLast ? `End the last step on ${rig}?` : `Next load on ${rig}: ${kilopascals(next)}`,
    text: early + (isLast ? "No load follows." : "Confirm as you put the load on."),
    confirm: isLast ? "End the step" : "The load is on",
    // If the dial has seen the load while this was open, saying so again would skip a step.
    act: () => now.live.step === step && post(`api/runs/${run}/next`),
  });
}
