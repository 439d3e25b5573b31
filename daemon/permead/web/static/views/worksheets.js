// The worksheets that are open, and the form that opens another.

import { get, post } from "../lib/api.js";
import { badge, card, el, heading, table } from "../lib/dom.js";
import { field } from "../lib/field.js";
import { form } from "../lib/form.js";
import { dateAndTime, words } from "../lib/format.js";
import { fieldsOf } from "../lib/methods.js";
import { addView, go } from "../lib/router.js";

const COLUMNS = ["Sheet", "Opened", "Project", "Sample", "Method", "State"].map((label) => ({ label }));

addView({
  path: "worksheets",
  title: "Worksheets",
  order: 40,
  async render(root, { query }) {
    const { blank, open } = await get("api/worksheets");
    const method = field({ name: "method", label: "Worksheet", choices: blank.map((each) => [each.test.method, each.title]) });
    const labels = fieldsOf(blank[0].test.method, "sample").filter((each) => !each.rare).map((each) => field({ ...each, value: query[each.name.replace("sample.", "")] }));

    async function openSheet(values) {
      if (!values.sample?.id) throw Object.assign(new Error("Name the sample, so that its results come together."), { field: "sample.id" });
      const { test } = blank.find((each) => each.test.method === values.method);
      go(`worksheets/${(await post("api/runs", { ...test, ...values })).id}`);
    }

    root.append(
      heading("Worksheets", "Index tests, weighed on the balance or typed. A sheet stays open until you finish it."),
      el("div", {}, open.length > 0 && card("Open sheets", table(COLUMNS, open.map(rowOf)))),
      form(
        openSheet,
        card("New sheet", el("div", { class: "fields" }, method, labels)),
        el("div", { class: "actions" }, el("button", { class: "primary" }, "Open the sheet")),
      ),
    );
  },
});

function rowOf({ id, started, sample, method, blanks }) {
  return [
    el("a", { class: "row-link", href: `#/worksheets/${id}` }, `Run ${id}`),
    dateAndTime(started),
    sample.project,
    sample.id,
    words(method),
    badge(blanks.length ? `${blanks.length} to fill in` : "ready to finish", "running"),
  ];
}
