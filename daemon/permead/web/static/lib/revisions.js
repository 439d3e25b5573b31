// A run's revisions, and the dialog that makes another.

import { post } from "./api.js";
import { badge, card, el, table } from "./dom.js";
import { field, textOf } from "./field.js";
import { ask } from "./form.js";
import { dateAndTime, scientific, words } from "./format.js";
import { METHODS, flatten, keysAlong, within } from "./methods.js";
import { go } from "./router.js";

export function revisionCard(revisions, shown) {
  const hasK = "k_ref_m_s" in revisions[0].result;
  const labels = ["Revision", "Time", "By", "Changes", "Reason"].map((label) => ({ label }));
  const columns = [...labels, ...(hasK ? [{ label: "k", unit: "m/s", numeric: true }] : []), { label: "Verdict" }];
  const rows = revisions.map(({ revision, result }) => [
    revision === shown ? `${revision} (shown)` : el("a", { href: `#/runs/${result.id}?revision=${revision}` }, `Revision ${revision}`),
    dateAndTime(result.amendment?.time ?? result.ended),
    result.amendment?.by ?? "",
    result.amendment?.changes.join("\n") ?? "As measured",
    result.amendment?.reason ?? "",
    ...(hasK ? [result.k_ref_m_s === null ? "–" : scientific(result.k_ref_m_s)] : []),
    badge(result.verdict),
  ]);
  return card("Revisions", table(columns, rows));
}

/** The dotted names of a method's keys. A table for each load step is listed once for each of `steps`. */
function namesOf(keys, steps) {
  return keys.flatMap((key) => {
    if (key.shape === "named") return steps.flatMap(({ step }) => namesOf(within(key, `${key.name}.${step}`), steps));
    return key.shape === "table" ? namesOf(within(key), steps) : key.shape === "rows" ? [] : [key.name];
  });
}

function labelOf(method, name) {
  const along = keysAlong(method, name);
  const row = /\.(\d+)\./.exec(name)?.[1];
  const table = (row || along[0]?.rare) && [along.at(-2)?.label, row].filter(Boolean).join(" ");
  return [table, along.at(-1)?.label ?? words(name)].filter(Boolean).join(", ");
}

/** `latest` is the last of the run's revisions. */
export function askAmendment({ test, result }) {
  const now = flatten(test);
  for (const { field, value } of result.fields ?? []) if (value) now[field] = value; // a worksheet's entries
  const declared = namesOf(METHODS[result.method].keys.filter((key) => (key.only_with ?? "rig") === "rig"), result.steps ?? []);
  const keys = [...new Set([...declared, ...Object.keys(now)])]
    .filter((key) => !/^(method|rig|open)$|\borigins\b/.test(key))
    .sort((a, b) => (b in now) - (a in now));
  const choices = keys.map((key) => [key, labelOf(result.method, key) + (key in now ? `: ${textOf(now[key])}` : "")]);
  const leaveOut = { name: "exclude_trials", label: "Trials to leave out", shape: "list", example: "2; 5" };
  const dialog = ask({
    title: `Amend run ${result.id}`,
    text: "The result is worked out again as a new revision. The readings and earlier revisions are kept.",
    fields: [
      { name: "key", label: "Value to correct", choices: [["", "None"], ...choices] },
      { name: "value", label: "Correct value" },
      ...("trials" in result ? [leaveOut] : []),
      { name: "reason", label: "Reason" },
      { name: "by", label: "By" },
    ],
    confirm: "Save revision",
    async act({ key, value, ...rest }) {
      if (!key !== (value === undefined)) throw Object.assign(new Error("Choose a value, and say what it should be."), { field: key ? "value" : "key" });
      const set = key ? { [key]: value } : {};
      const amended = await post(`api/runs/${result.id}/amend`, { set, ...rest }).catch((error) => {
        throw Object.assign(error, { field: error.field === key ? "value" : error.field, errors: null });
      });
      go(`runs/${result.id}?revision=${amended.revision}`);
    },
  });
  dialog.querySelector("[name=key]").addEventListener("change", ({ target }) => {
    // The unit that is offered first is the one that the value has now.
    const key = keysAlong(result.method, target.value).at(-1);
    const correct = field({ ...key, default: now[target.value] ?? key?.default, name: "value", label: "Correct value", required: true });
    dialog.querySelector("[name=value]").closest(".field").replaceWith(correct);
  });
}
