// The form that starts a run.

import { address, get, post } from "../lib/api.js";
import { card, el, fill, heading, setText } from "../lib/dom.js";
import { field, form } from "../lib/form.js";
import { words } from "../lib/format.js";
import { addView, go } from "../lib/router.js";
import { onStatus } from "../lib/status.js";
import { METHODS, fieldsOf, flatten, testCards } from "../lib/test-fields.js";

// What belongs to the rig and the job is remembered. What was true of one specimen or one day is not.
const REMEMBERED = /^(sample\.(project|tested_by|client|laboratory)|specimen\.(diameter|area|length|tapping_distance)|(test|accuracy|limits)\..*)$/;
const FORGOTTEN = ["test.temperature", "test.exclude_trials", "test.load_times", "test.dial_start"];
// A key that is not typed where the rig has one of these roles.
const READ_BY = { "test.temperature": ["temperature"], "test.head": ["head", "head_upper"] };

addView({
  path: "start",
  title: "Start a test",
  async render(root, { query, signal }) {
    const rigs = await get("api/rigs");
    const name = query.rig in rigs ? query.rig : Object.keys(rigs)[0];
    if (!name) return go("");
    const rig = rigs[name];
    const roles = Object.keys(rig.channels);
    const fitting = Object.keys(METHODS).filter((each) => METHODS[each].roles.some((role) => roles.includes(role)));
    const methods = fitting.length ? fitting : Object.keys(METHODS);
    const first = rig.last_runs.find((each) => methods.includes(each.method))?.method ?? methods[0];
    const [top, busy, cards] = [heading(`Start a test on ${name}`, " "), el("div"), el("div", { class: "stack" })];
    const typed = {}; // what was typed of the sample and specimen outlasts a change of method
    cards.addEventListener("input", ({ target }) => {
      if (/^(sample|specimen)\./.test(target.name)) typed[target.name] = target.value;
    });

    function choose(method) {
      const last = rig.last_runs.find((each) => each.method === method);
      const kept = Object.entries(flatten(last?.test ?? {})).filter(([key]) => REMEMBERED.test(key) && !FORGOTTEN.includes(key));
      const carried = Object.entries(typed).filter(([key]) => fieldsOf(method).some((each) => each.name === key));
      const needless = Object.keys(READ_BY).filter((key) => READ_BY[key].some((role) => roles.includes(role)));
      cards.replaceChildren(...testCards(method, Object.fromEntries([...kept, ...carried]), needless));
      const remembered = `The geometry and settings are those of run ${last?.id}. Check them against this specimen.`;
      setText(top.querySelector("p"), last ? remembered : "Give each value with its unit, as in 15.5 cm.");
    }

    const rigField = field({ name: "rig", label: "Rig", choices: Object.keys(rigs), value: name });
    const methodField = field({ name: "method", label: "Method", choices: methods.map((each) => [each, words(each)]), value: first });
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
