// A rig's checks of the apparatus: what is on record, and the dialog that starts each.

import { get, post } from "./api.js";
import { button, el, fill } from "./dom.js";
import { ask, pairsText } from "./form.js";
import { dateAndTime } from "./format.js";
import { latestStatus } from "./status.js";

export const CHECK_METHOD = "apparatus-check";

const STANDPIPE = [
  { name: "test.standpipe_diameter", label: "Standpipe diameter", example: "3 ± 0.02 mm" },
  { name: "test.standpipe_area", label: "Standpipe area", hint: "In place of its diameter" },
];
const WATER = { name: "test.temperature", label: "Water temperature", example: "22 degC" };
const watchFor = (example) => ({ name: "test.duration", label: "Watch for", example, hint: `Empty: ${example}` });
const readFor = (example) => ({ name: "test.steady_for", label: "Read for", example, hint: `Empty: ${example}` });

/** For each procedure: its fields, and its button's label where a check has two ways. */
const PROCEDURES = {
  zero: { fields: [readFor("30 s")] },
  "standpipe-leak": { fields: [...STANDPIPE, watchFor("24 h")] },
  "beaker-leak": { fields: [watchFor("1 h")] },
  compliance: { fields: [...STANDPIPE, { name: "test.volume", label: "Water to add", example: "4 ± 0.02 mL", hint: "Enough to raise the level by about 50 cm" }, readFor("10 s")] },
  "empty-cell-flows": { way: "By flows", fields: [{ name: "test.flows", label: "Flows", choices: ["3", "2"] }, WATER, readFor("20 s")] },
  "empty-cell-fall": { way: "By a fall", fields: [...STANDPIPE, WATER] },
};
const TAPPINGS = { name: "test.tappings", label: "The two heads are read", kind: "json", choices: [["true", "At tappings in the soil"], ["false", "Outside the stones"]] };

/** Returns `{ node, refresh() }`. */
export function checksView(rig) {
  const node = el("div", { class: "checks" });
  async function refresh() {
    const checks = await get(`api/rigs/${encodeURIComponent(rig)}/apparatus`).catch(() => null);
    if (checks?.length) fill(node, el("h2", {}, "Checks of the apparatus"), el("ul", {}, checks.map((each) => row(rig, each))));
  }
  return { node, refresh };
}

function row(rig, check) {
  const { title, value, origin, run, time, remark, procedures } = check;
  const source = run ? el("a", { href: `#/runs/${run}` }, `run ${run}`) : origin?.split(",")[0];
  const about = value === null ? "Not on record" : [time && `${dateAndTime(time)}, `, "from ", source];
  const start = (each) => button(procedures.length > 1 ? PROCEDURES[each.procedure].way : "Check", () => askCheck(rig, check, each));
  return el(
    "li",
    { "aria-label": title },
    el("div", {}, el("strong", {}, title), " ", Array.isArray(value) ? pairsText(value) : value, el("small", { class: "muted" }, about, remark && `. ${remark}`)),
    el("div", { class: "actions" }, procedures.map(start)),
  );
}

function askCheck(rig, { check }, { procedure, title, preparation }) {
  const roles = latestStatus()?.rigs[rig] ?? {};
  const own = PROCEDURES[procedure].fields.filter((each) => each !== WATER || !roles.temperature);
  ask({
    title: `${title}: ${rig}`,
    text: preparation,
    fields: [...(check === "empty-cell" && roles.head_upper ? [TAPPINGS] : []), ...own, { name: "sample.tested_by", label: "By" }],
    confirm: "Start the check",
    act({ test = {}, sample }) {
      // With no standpipe, the daemon would take this for the check of the outflow.
      if (own.includes(STANDPIPE[0]) && !test.standpipe_diameter && !test.standpipe_area) {
        throw Object.assign(new Error("Give the standpipe's diameter or its area."), { field: STANDPIPE[0].name });
      }
      return post("api/runs", { method: CHECK_METHOD, rig, sample, test: { check, ...test } });
    },
  });
}
