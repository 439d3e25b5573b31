// The form that starts a run.

import { address, get, post } from "../lib/api.js";
import { card, el, fill, heading, setText } from "../lib/dom.js";
import { field } from "../lib/field.js";
import { form, valuesOf } from "../lib/form.js";
import { METHODS, flatten, keysAlong, methodsFor } from "../lib/methods.js";
import { addView, go } from "../lib/router.js";
import { onStatus } from "../lib/status.js";
import { testCards } from "../lib/test-form.js";

addView({
  path: "start",
  title: "Start a test",
  async render(root, { query, signal }) {
    const rigs = await get("api/rigs");
    const name = query.rig in rigs ? query.rig : Object.keys(rigs)[0];
    if (!name) return go("");
    const rig = rigs[name];
    const roles = Object.keys(rig.channels);
    const methods = methodsFor(roles).length ? methodsFor(roles) : methodsFor();
    const first = rig.last_runs.find((each) => methods.includes(each.method))?.method ?? methods[0];
    const [top, busy, cards] = [heading(`Start a test on ${name}`, " "), el("div"), el("div", { class: "stack" })];
    const typed = new Set(); // what was typed of the sample and specimen outlasts a change of method
    cards.addEventListener("input", ({ target }) => typed.add(target.closest(".field").querySelector("[name]").name));

    function choose(method) {
      const last = rig.last_runs.find((each) => each.method === method);
      // What belongs to the rig and the job is remembered. What was true of one specimen or one day is not.
      const kept = Object.entries(flatten(last?.test ?? {})).filter(([key]) => keysAlong(method, key).every((each) => each && !each.per_test));
      const carried = Object.entries(flatten(valuesOf(cards))).filter(([key]) => typed.has(key) && /^(sample|specimen)\./.test(key));
      cards.replaceChildren(...testCards(method, { values: Object.fromEntries([...kept, ...carried]), sources: ["rig"], roles }));
      const remembered = `The geometry and settings are those of run ${last?.id}. Check them against this specimen.`;
      setText(top.querySelector("p"), last ? remembered : "Check the unit beside each number. A limit of error may follow it, as in 15.5 ± 0.1.");
    }

    const rigField = field({ name: "rig", label: "Rig", choices: Object.keys(rigs), value: name });
    const methodField = field({ name: "method", label: "Method", choices: methods.map((each) => [each, METHODS[each].title]), value: first });
    rigField.addEventListener("change", (event) => go(address("start", { rig: event.target.value })));
    methodField.addEventListener("change", (event) => choose(event.target.value));
    choose(first);
    onStatus(({ status }) => {
      const run = status?.runs.find((each) => each.rig === name)?.run;
      const link = el("a", { href: `#/runs/${run}` }, `run ${run}`);
      fill(busy, run && el("p", { class: "notice" }, `${name} is busy with `, link, ". Start this test once that has ended."));
    }, signal);
    root.append(
      top,
      busy,
      form(
        async (test) => go(`runs/${(await post("api/runs", test)).id}`),
        card(null, el("div", { class: "fields" }, rigField, methodField)),
        cards,
        el("div", { class: "actions" }, el("button", { class: "primary" }, "Start"), el("a", { class: "button", href: "#/" }, "Cancel")),
      ),
    );
  },
});
