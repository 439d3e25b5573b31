// The bench at a glance.

import { address, get } from "../lib/api.js";
import { checksView } from "../lib/checks.js";
import { badge, card, el, fill, heading, setText } from "../lib/dom.js";
import { dateAndTime, words } from "../lib/format.js";
import { instrumentView } from "../lib/instrument.js";
import { plotView } from "../lib/plot.js";
import { factFigure, findingsInBrief } from "../lib/report.js";
import { intervalWords, kFigure, liveView, redrawSeconds } from "../lib/rig.js";
import { addView } from "../lib/router.js";
import { onStatus } from "../lib/status.js";

const LAST_RESULT_EVERY_MS = 15000;

addView({
  path: "",
  title: "Bench",
  order: 10,
  render(root, { signal }) {
    let [layout, parts] = ["", []];
    onStatus(({ status }) => {
      if (!status) return;
      // A restarted daemon may have another bench file.
      const channels = Object.entries(status.instruments).map(([name, each]) => [name, Object.keys(each.channels)]);
      const now = JSON.stringify([status.rigs, channels]);
      if (now !== layout) [layout, parts] = [now, layOut(root, status)];
      for (const part of parts) part.show(status);
    }, signal);
  },
});

function layOut(root, status) {
  const rigs = Object.keys(status.rigs).map(rigView);
  const instruments = Object.keys(status.instruments).map((name) => instrumentView(name, status));
  const services = servicesView();
  const none = "This bench has no rig yet. Add one to the bench file, under [rigs].";
  root.replaceChildren(
    rigs.length ? el("div", { class: "rigs" }, rigs.map((each) => each.node)) : card(null, el("p", { class: "empty" }, none)),
    el("div", {}, instruments.length > 0 && el("h2", {}, "Instruments")),
    el("div", { class: "instruments" }, instruments.map((each) => each.node)),
    services.node,
  );
  return [...rigs, ...instruments, services];
}

function servicesView() {
  const node = el("footer", { class: "services" });
  function show({ software_version: version, store, mqtt, export: filing }) {
    const troubles = [["MQTT", mqtt?.message], ["Exports", filing?.message]].filter(([, message]) => message);
    const about = [
      `permead ${version}`,
      store.free_bytes && `${(store.free_bytes / 1e9).toFixed(1)} GB free for readings`,
      mqtt && `MQTT ${mqtt.state}`,
    ];
    fill(node, troubles.map((each) => el("p", { class: "notice warn" }, each.join(": "))), about.filter(Boolean).join(" · "));
  }
  return { node, show };
}

function rigView(name) {
  const node = el("section", { class: "card rig", "aria-label": name });
  const now = { run: undefined, show: null };

  function show(status) {
    const live = status.runs.find((each) => each.rig === name);
    if (now.run !== (live?.run ?? null)) {
      now.run = live?.run ?? null;
      const content = el("div", { class: "rig-content" });
      node.replaceChildren(content);
      now.show = live ? busyRig(content, live) : idleRig(content, name);
    }
    now.show(live, status);
  }

  return { node, show };
}

function busyRig(node, first) {
  const name = (result) => setText(top.querySelector("p"), runWords(result));
  const [view, plot] = [liveView(first, name), plotView(190)];
  const top = heading(first.rig, runWords({ ...first, id: first.run }));
  const open = el("a", { class: "button", href: `#/runs/${first.run}` }, "Open");
  node.append(top, view.node, plot.node, el("div", { class: "actions" }, open, view.buttons));
  plot.node.hidden = true;
  let dueAt = 0;

  return async (live, status) => {
    view.show(live, status);
    if (Date.now() < dueAt) return;
    const askedAt = Date.now();
    dueAt = Infinity;
    const latest = await leadingPlot(live).catch(() => null);
    // With many rigs the daemon is slow to answer, and is then asked less often.
    dueAt = Date.now() + Math.max(1000 * redrawSeconds(live), 10 * (Date.now() - askedAt));
    if (latest && node.isConnected) {
      plot.node.hidden = false;
      plot.show(latest);
    }
  };
}

/** k converging, or the load step in progress. */
async function leadingPlot({ run, step, k_ref_m_s: k }) {
  if (!step) return k && get(`api/runs/${run}/convergence`);
  const { plots } = (await get(`api/runs/${run}/report`)).report;
  return plots.findLast((each) => each.group);
}

function idleRig(node, name) {
  const start = () => el("a", { class: "button primary", href: address("#/start", { rig: name }) }, "Start a test");
  const [last, actions] = [el("div", { class: "stack" }), el("div", { class: "actions" }, start())];
  const checks = checksView(name);
  node.append(heading(name, "No test is running", badge("idle")), last, checks.node, actions);
  let askedAt = 0;

  // Asked again and again, since the result may be amended from elsewhere.
  return async () => {
    if (Date.now() - askedAt < LAST_RESULT_EVERY_MS) return;
    askedAt = Date.now();
    checks.refresh();
    const rigs = await get("api/rigs").catch(() => null);
    if (!rigs) askedAt = 0;
    const run = rigs?.[name]?.last_runs[0];
    if (!run) return;
    fill(last, lastResult(run));
    fill(actions, start(), el("a", { class: "button", href: `#/runs/${run.id}` }, `Open run ${run.id}`));
  };
}

function lastResult(run) {
  const hasK = run.k_ref_m_s !== null;
  const answer = el(
    "div",
    { class: "answer" },
    el("p", { class: "muted" }, `Last result${run.headline ? `: ${run.headline.label}` : ""} `, badge(run.verdict)),
    hasK ? kFigure(run.k_ref_m_s) : factFigure(run.headline),
    hasK && el("p", {}, intervalWords(...run.ci95_m_s, run.uncertainty_pct)),
    run.unchecked.length > 0 && el("p", { class: "muted" }, uncheckedWords(run.unchecked)),
  );
  const when = [runWords(run), el("br"), `${run.state === "complete" ? "Ended" : words(run.state)} ${dateAndTime(run.ended)}`];
  return [answer, el("p", { class: "muted" }, when), findingsInBrief(run.findings)];
}

function uncheckedWords(unchecked) {
  const effects = unchecked.map((each) => `${each.check} (up to ${each.effect_pct.toFixed(0)} %)`);
  return `Not checked, and not in the interval: ${effects.join(", ")}`;
}

function runWords({ id, method, sample }) {
  return [`Run ${id}`, words(method), sample?.project, sample?.id].filter(Boolean).join(" · ");
}
