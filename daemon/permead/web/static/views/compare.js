// Specimens compared on a plot of void ratio against log k.

import { address, download, get } from "../lib/api.js";
import { el, heading } from "../lib/dom.js";
import { downloadBar } from "../lib/downloads.js";
import { field } from "../lib/field.js";
import { form } from "../lib/form.js";
import { powers } from "../lib/format.js";
import { reportView } from "../lib/report.js";
import { addView } from "../lib/router.js";

addView({
  path: "runs/compare",
  title: "Compare",
  async render(root, { query }) {
    const run = (query.runs ?? "").split(",");
    const view = reportView();
    let shown = {};

    async function compare(values) {
      const { result, report } = await get("api/compare", { run, ...values });
      shown = values;
      view.show(withFormulaeSet(report, result.relations.map((each) => each.formula)));
    }

    await compare({});
    const ratio = field({ name: "void_ratio", label: "Field void ratio", example: "0.65" });
    const readOff = form(compare, el("div", { class: "inline" }, ratio, el("button", {}, "Read k off")));
    const save = (options) => download(address("api/compare", { run, ...shown, ...options }));
    root.append(heading("Specimens compared", "Permeability against void ratio", readOff), downloadBar(save, ["pdf"]), view.node);
  },
});

/** In "1.2e-03 e^3", one e is a power of ten and the other the void ratio. */
function withFormulaeSet(report, formulae) {
  const set = (text) => powers(text).replace("^2", "²").replace("^3", "³").replace("log10", "log₁₀");
  return JSON.parse(JSON.stringify(report), (_, value) => (formulae.includes(value) ? set(value) : value));
}
