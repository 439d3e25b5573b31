// One open worksheet. Each value is stored as it is weighed or typed, so there is nothing to save.

import { get, post } from "../lib/api.js";
import { balanceView } from "../lib/balance.js";
import { button, card, el, fill, heading, setText, toast } from "../lib/dom.js";
import { field } from "../lib/field.js";
import { ask } from "../lib/form.js";
import { dateAndTime, words } from "../lib/format.js";
import { reportView } from "../lib/report.js";
import { addView } from "../lib/router.js";
import { onStatus } from "../lib/status.js";

const LOOK_EVERY_MS = 3000;

addView({
  path: "worksheets/:id",
  title: "Worksheet",
  async render(root, { params, signal }) {
    const path = `api/runs/${encodeURIComponent(params.id)}`;
    const [first, { balances }] = await Promise.all([get(`${path}/report`), get("api/worksheets")]);
    const leave = () => signal.aborted || location.replace(`#/runs/${first.result.id}`);
    if (first.result.phase !== "open") return leave();

    const [balance, preview, tables] = [balanceView(balances, signal), reportView(), el("div", { class: "stack" })];
    const [cells, rows, lists] = [new Map(), new Map(), new Map()];
    let [latest, queue, lookedAt] = [first.result, Promise.resolve(), Date.now()];

    // One request at a time, so that an older answer is never drawn over a newer one.
    function inTurn(work) {
      const done = queue.then(work);
      queue = done.catch(() => {});
      return done;
    }

    const look = async () => show(await get(`${path}/report`));
    const send = (action, body) => inTurn(() => post(`${path}/${action}`, body).then(() => look().catch(() => {})));

    function listOf(name) {
      if (!lists.has(name)) {
        lists.set(name, el("div"));
        const add = button(`Add a ${name.slice(0, -1)}`, () => send("rows", { table: name }));
        tables.append(card(words(name), lists.get(name), name !== "test" && el("div", { class: "actions" }, add)));
      }
      return lists.get(name);
    }

    function rowOf(place) {
      if (!rows.has(place)) {
        const [name, number] = place.split(".");
        const label = number ? `${words(name.slice(0, -1))} ${number}` : "Test";
        rows.set(place, el("div", { class: "fields" }));
        listOf(name).append(el("div", { class: "sheet-row", role: "group", "aria-label": label }, number && el("h3", {}, number), rows.get(place)));
      }
      return rows.get(place);
    }

    function show({ result, report }) {
      if (result.phase !== "open") return leave();
      latest = result;
      for (const each of result.fields) {
        if (!cells.has(each.field)) {
          cells.set(each.field, cellView(each, send, balance));
          rowOf(each.field.replace(/\.\w+$/, "")).append(cells.get(each.field).node);
        }
        cells.get(each.field).show(each, result);
      }
      if (result.threads) listOf("threads");
      preview.node.hidden = result.blanks.length > 0;
      if (!preview.node.hidden) preview.show({ ...report, sections: [] });
      const doubts = result.findings.filter((each) => preview.node.hidden && each.code !== "unfinished");
      fill(warnings, doubts.map((each) => el("p", { class: "notice bad" }, each.message)));
    }

    async function finish() {
      await queue;
      const unsaved = [...cells.values()].find((each) => each.isUnsaved());
      if (unsaved) return unsaved.focus(), toast("A typed value is not stored yet. Correct it or clear it.", "failed");
      const left = latest.blanks.length;
      ask({
        title: "Finish the sheet?",
        text: `${left ? `${left} still to fill in: rows with a blank are left out. ` : ""}After this, a change needs an amendment.`,
        confirm: "Finish",
        act: () => send("finish"),
      });
    }

    const { id, sample } = first.result;
    const about = [`Run ${id}`, sample.project, sample.id, sample.description].filter(Boolean).join(" · ");
    const [discard, warnings] = [button("Abandon", () => askAbandon(send), "danger"), el("div", { class: "stack" })];
    root.append(heading(first.report.title, about, discard, button("Finish the sheet", finish, "primary")), balance.node, warnings, tables, preview.node);
    show(first);

    // The sheet may be filled in from a terminal or another tablet too.
    onStatus(({ silentSince }) => {
      if (silentSince || Date.now() - lookedAt < LOOK_EVERY_MS) return;
      lookedAt = Infinity;
      inTurn(look).catch(() => {}).then(() => (lookedAt = Date.now()));
    }, signal);
  },
});

function askAbandon(send) {
  ask({
    title: "Abandon the sheet?",
    text: "It is closed with no result. Its entries stay on record.",
    confirm: "Abandon",
    danger: true,
    act: () => send("abandon"),
  });
}

/** One value: a box to type in, a button that weighs it if it is a mass, and where it came from. */
function cellView({ field: name, label, unit }, send, balance) {
  const node = field({ name, label: unit ? `${label}, ${unit}` : label, hint: " " });
  const [input, hint, error] = ["input", ".hint", ".error"].map((each) => node.querySelector(each));
  let stored = "";

  async function attempt(action, body) {
    const sent = input.value;
    try {
      await send(action, { field: name, ...body });
      if (input.value === sent) input.value = stored;
      say("");
    } catch (failure) {
      say(failure.message.replace(/^\[.*?\] (number \d+, )?/, "").replace(`${name.split(".").at(-1)}: `, ""));
    }
  }

  function say(message) {
    setText(error, message && message[0].toUpperCase() + message.slice(1));
    input.ariaInvalid = message ? "true" : null;
  }

  async function weigh() {
    setText(weighing, "Wait…");
    await attempt("weigh", { balance: balance.chosen() });
    setText(weighing, "Weigh");
  }

  const weighing = unit === "g" && balance.exists && button("Weigh", weigh);
  if (weighing) weighing.ariaLabel = `Weigh: ${label}`;
  input.addEventListener("change", () => attempt("enter", { value: input.value }));
  input.addEventListener("keydown", (event) => event.key === "Enter" && input.value === stored && say(""));
  node.insertBefore(el("div", { class: "weighable" }), input).append(input, weighing || "");

  function show({ value }, result) {
    const isUntouched = input.value === stored;
    stored = value ?? "";
    if (isUntouched) input.value = stored;
    const [table, number, key] = name.split(".");
    const worked = key === "water_content" && result[table][number - 1].water_content_pct;
    input.placeholder = typeof worked === "number" ? `${worked.toFixed(2)} %` : "";
    node.classList.toggle("blank", result.blanks.includes(name));
    const entry = result.entries.findLast((each) => each.field === name && !each.replaced);
    const origin = value && result.origins[name.replace("test.", "")];
    const weighed = entry?.instrument && `${entry.instrument} · ${dateAndTime(entry.time)}`;
    setText(hint, weighed || (entry && value ? "Typed" : origin ? `From ${origin.split(" (")[0]}` : ""));
  }

  return { node, show, isUnsaved: () => input.value !== stored, focus: () => input.focus() };
}
