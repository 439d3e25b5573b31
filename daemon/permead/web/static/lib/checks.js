// A rig's checks of the apparatus: what is on record, and the dialog that starts each.

import { get, post } from "./api.js";
import { button, el, fill } from "./dom.js";
import { textOf } from "./field.js";
import { ask } from "./form.js";
import { dateAndTime } from "./format.js";
import { METHODS, fieldsOf } from "./methods.js";
import { latestStatus } from "./status.js";

/** The buttons' labels, where a check has two procedures. */
const WAYS = { "empty-cell-flows": "By flows", "empty-cell-fall": "By a fall" };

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
  const start = (each) => button(procedures.length > 1 ? WAYS[each.procedure] : "Check", () => askCheck(rig, check, each));
  return el(
    "li",
    { "aria-label": title },
    el("div", {}, el("strong", {}, title), " ", textOf(value ?? "", "pairs"), el("small", { class: "muted" }, about, remark && `. ${remark}`)),
    el("div", { class: "actions" }, procedures.map(start)),
  );
}

function askCheck(rig, { check }, { procedure, title, preparation }) {
  const roles = latestStatus()?.rigs[rig] ?? {};
  const method = Object.keys(METHODS).find((name) => METHODS[name].family === "apparatus");
  const own = fieldsOf(method, "test").filter((each) => each.only_in?.includes(procedure) && !each.read_by?.some((role) => role in roles));
  const standIn = own.find((each) => each.instead_of);
  ask({
    title: `${title}: ${rig}`,
    text: preparation,
    fields: [...own, { name: "sample.tested_by", label: "By" }],
    confirm: "Start the check",
    act({ test = {}, sample }) {
      // With no standpipe, the daemon would take this for the check of the outflow.
      if (standIn && !test[standIn.instead_of] && !test[standIn.name.replace("test.", "")]) {
        throw Object.assign(new Error("Give the standpipe's diameter or its area."), { field: `test.${standIn.instead_of}` });
      }
      return post("api/runs", { method, rig, sample, test: { check, ...test } });
    },
  });
}
