// A project's samples, one sample's summary, and the verdict of a specification.

import { address, download, get, post } from "../lib/api.js";
import { badge, button, card, el, fill, heading, table } from "../lib/dom.js";
import { downloadBar } from "../lib/downloads.js";
import { field } from "../lib/field.js";
import { scientific, words } from "../lib/format.js";
import { reportView } from "../lib/report.js";
import { addView, go } from "../lib/router.js";

const FIGURES = [
  { label: "Fines", unit: "%", key: "fines_pct" },
  { label: "Liquid limit", unit: "%", key: "liquid_limit_pct" },
  { label: "Plasticity index", key: "plasticity_index_pct" },
  { label: "Compaction", unit: "%", key: "relative_compaction_pct" },
].map((each) => ({ ...each, numeric: true }));
const COLUMNS = [{ label: "Sample" }, { label: "USCS" }, ...FIGURES, { label: "k", unit: "m/s", numeric: true }, { label: "Test results" }];
const LARGEST_FILE = 500000;

addView({
  path: "samples",
  title: "Samples",
  order: 50,
  async render(root, { query }) {
    const { projects, project, samples } = await get(`api/samples?${new URLSearchParams(query)}`);
    const about = "Each sample's results together, with its class.";
    if (project === null) {
      const none = "There is no sample yet. Open a worksheet, or start a test, and name its sample.";
      return root.append(heading("Samples", about), card(null, el("p", { class: "empty" }, none)));
    }
    const choice = field({ name: "project", label: "Project", choices: projects.map((each) => [each, each || "No project"]), value: project });
    choice.addEventListener("change", (event) => go(`samples?${new URLSearchParams({ project: event.target.value })}`));
    const judge = el("a", { class: "button primary", href: `#/samples/accept?${new URLSearchParams({ project })}` }, "Check against a specification");
    const list = samples.length ? table(COLUMNS, samples.map((each) => rowOf(each, project))) : el("p", { class: "empty" }, "No run of this project names its sample.");
    root.append(heading("Samples", about, judge), el("section", { class: "card stack" }, el("div", { class: "fields" }, choice), list));
  },
});

addView({
  path: "samples/summary",
  title: "Sample",
  async render(root, { query }) {
    const path = (more) => `api/sample?${new URLSearchParams({ ...query, ...more })}`;
    const { result, report } = await get(path());
    const { project, description } = result.sample;
    const another = el("a", { class: "button", href: address("#/worksheets", result.sample) }, "New worksheet");
    const view = reportView();
    const runs = report.sections.find((each) => each.columns);
    const rows = runs.rows.map(([name, ...rest], i) => [el("a", { class: "row-link", href: `#/runs/${result.results[i].id}` }, words(name)), ...rest]);
    root.append(
      heading(report.title, [project, description].filter(Boolean).join(" · "), another),
      pdfBar((options) => download(path(options))),
      view.node,
      card(runs.title, table(runs.columns, rows)),
    );
    view.show({ ...report, sections: report.sections.filter((each) => each !== runs) });
  },
});

addView({
  path: "samples/accept",
  title: "Acceptance",
  async render(root, { query }) {
    const [outcome, view] = [el("div", { class: "stack" }), reportView()];
    const picker = el("input", { type: "file", accept: ".toml", hidden: true, "aria-label": "Specification file" });
    const memory = `specification of ${query.project}`;

    async function judge(specification) {
      const request = { specification, project: query.project };
      const sending = { method: "POST", headers: { "Content-Type": "application/json" }, body: JSON.stringify(request) };
      try {
        const { report } = await post("api/accept", request);
        outcome.replaceChildren(el("h2", {}, report.title), pdfBar((options) => download(address("api/accept", options), sending)), view.node);
        view.show(report);
        localStorage.setItem(memory, specification);
      } catch (error) {
        fill(outcome, el("p", { class: "form-error", role: "alert" }, error.message));
      }
    }

    picker.addEventListener("change", async () => {
      const [file] = picker.files;
      if (file?.size > LARGEST_FILE) fill(outcome, el("p", { class: "form-error" }, `${file.name} is too large for a specification.`));
      else if (file) await judge(decoded(await file.arrayBuffer()));
      picker.value = "";
    });
    const remembered = localStorage.getItem(memory);
    const about = `${query.project || "No project"}. ${remembered ? "This browser remembers the file as it was last chosen." : "Choose the specification's TOML file."}`;
    root.append(heading("Acceptance", about, button("Choose a specification", () => picker.click(), !remembered && "primary")), picker, outcome);
    if (remembered) await judge(remembered);
  },
});

function rowOf(summary, project) {
  const link = `#/samples/summary?${new URLSearchParams({ project, id: summary.name })}`;
  const small = (text) => text && el("small", { class: "muted under" }, text);
  return [
    [el("a", { class: "row-link", href: link }, summary.name), small(summary.sample.description)],
    [summary.uscs ?? "–", small(summary.uscs_name)],
    ...FIGURES.map(({ key }) => summary[key]?.toFixed(1) ?? (key === "plasticity_index_pct" && summary.non_plastic ? "NP" : "–")),
    summary.k_ref_m_s === null ? "–" : scientific(summary.k_ref_m_s),
    summary.results.every((each) => each.state === "running") ? badge("running") : badge(summary.verdict),
  ];
}

function pdfBar(save) {
  const given = (options) => Object.fromEntries(Object.entries(options).filter(([, value]) => value));
  return downloadBar((options) => save(given(options)), ["pdf"]);
}

/** As Notepad saves it: UTF-16 with its mark, UTF-8, or the Windows code page. */
function decoded(buffer) {
  const marked = { "255,254": "utf-16le", "254,255": "utf-16be" }[new Uint8Array(buffer).slice(0, 2).join()];
  try {
    return new TextDecoder(marked ?? "utf-8", { fatal: true }).decode(buffer);
  } catch {
    return new TextDecoder("windows-1252").decode(buffer);
  }
}
