// A run's revisions, and the dialog that makes another.

import { post } from "./api.js";
import { badge, card, el, table } from "./dom.js";
import { ask, listOf, pairsOf } from "./form.js";
import { dateAndTime, scientific } from "./format.js";
import { go } from "./router.js";
import { fieldsOf, flatten, labelOf } from "./test-fields.js";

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

/** The points of a consolidation test's constructions that an engineer may choose. */
function picksOf({ steps }) {
  const keys = { t90: "t90", t50: "t50", straight_from: "straight from", straight_to: "straight to" };
  const times = (steps ?? []).flatMap(({ step }) => Object.entries(keys).map(([key, label]) => [`picks.${step}.${key}`, `Step ${step}, ${label}`]));
  return steps ? [["picks.bend", "Stress at the curve's sharpest bend"], ...times] : [];
}

function typedValue(key, text, before) {
  if (key === "apparatus.empty_cell") return pairsOf(text);
  if (["true", "false"].includes(text) && (typeof before === "boolean" || key.startsWith("apparatus."))) return text === "true";
  return Array.isArray(before) ? listOf(text) : text;
}

/** `latest` is the last of the run's revisions. */
export function askAmendment({ test, result }) {
  const now = flatten(test);
  for (const { field, value } of result.fields ?? []) if (value) now[field] = value; // a worksheet's entries
  const labels = Object.fromEntries([...fieldsOf(result.method).map((each) => [each.name, each.label]), ...picksOf(result)]);
  const keys = [...new Set([...Object.keys(labels), ...Object.keys(now), "sample.remarks"])]
    .filter((key) => !/^(method|rig|origins|open)\b/.test(key))
    .sort((a, b) => (b in now) - (a in now));
  const choices = keys.map((key) => [key, (labels[key] ?? labelOf(key)) + (key in now ? `: ${now[key]}` : "")]);
  const leaveOut = { name: "exclude_trials", label: "Trials to leave out", kind: "list", example: "2; 5" };
  ask({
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
      if (!key !== !value) throw Object.assign(new Error("Choose a value, and say what it should be."), { field: key ? "value" : "key" });
      const set = key ? { [key]: typedValue(key, value, now[key]) } : {};
      const amended = await post(`api/runs/${result.id}/amend`, { set, ...rest }).catch((error) => {
        throw Object.assign(error, { field: error.field === key ? "value" : error.field });
      });
      go(`runs/${result.id}?revision=${amended.revision}`);
    },
  });
}
