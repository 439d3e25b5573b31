// Forms whose fields are named by a test file's dotted keys, so the daemon's errors find their place.

import { el } from "./dom.js";

let fieldCount = 0;

/**
 * `name` is a dotted key such as "specimen.length". `choices` makes it a list to pick from, each a
 * word or `[value, label]`. `kind` is "list" (split at semicolons), "pairs" (a list of "this at that"),
 * "json" or "long" (several lines).
 */
export function field({ name, label, example, hint, choices, kind, value, wide }) {
  const id = `field-${++fieldCount}`;
  const common = { id, name, "data-kind": kind, "aria-describedby": `${id}-error` };
  const pairs = choices?.map((each) => [each].flat());
  // A value that the list lacks is kept: dropping it would change the test unseen.
  if (pairs && value && !pairs.some(([key]) => String(key) === String(value))) pairs.push([value]);
  const options = pairs?.map(([key, text]) => el("option", { value: key }, text ?? key));
  const typed = { ...common, placeholder: example, autocomplete: "off", autocapitalize: "off", spellcheck: "false" };
  const input = options ? el("select", common, options) : el(kind === "long" ? "textarea" : "input", typed);
  if (value !== undefined && value !== null) input.value = textOf(value, kind);
  return el(
    "div",
    { class: wide ? "field wide" : "field" },
    el("label", { for: id }, label),
    input,
    hint && el("p", { class: "hint" }, hint),
    el("p", { class: "error", id: `${id}-error` }),
  );
}

/** The filled fields, nested as in a test file. A number in a name counts rows from 1: "trials.2.wet". */
export function valuesOf(form) {
  const values = {};
  for (const input of form.querySelectorAll(".field [name]:enabled")) {
    const text = input.value.trim();
    if (!text) continue;
    const keys = input.name.split(".");
    const place = (key) => (isRow(key) ? key - 1 : key);
    const parent = keys
      .slice(0, -1)
      .reduce((table, key, i) => (table[place(key)] ??= isRow(keys[i + 1]) ? [] : {}), values);
    parent[place(keys.at(-1))] = parse(text, input.dataset.kind);
  }
  return values;
}

/** Puts an error beside the field that it names, or else at the form's end. */
export function showError(form, error) {
  clearErrors(form);
  const input = [...form.querySelectorAll(".field [name]:enabled")].find((each) => each.name === error.field);
  if (!input) {
    form.append(el("p", { class: "form-error", role: "alert" }, error.message));
    form.lastChild.scrollIntoView({ block: "nearest" });
    return;
  }
  // Beside its field, the message need not say where the fault is.
  const place = `${error.field.split(".").at(-1)}: `;
  const at = error.message.indexOf(place);
  const label = input.labels[0].textContent;
  const fault = error.message.slice(at + place.length);
  const message = at < 0 ? error.message : `${label}${/^(is|are|has|must|should|needs?) /.test(fault) ? "" : ":"} ${fault}`;
  input.closest(".field").querySelector(".error").textContent = message;
  input.ariaInvalid = "true";
  input.closest("details")?.setAttribute("open", "");
  input.focus();
}

export function clearErrors(form) {
  form.querySelector(".form-error")?.remove();
  for (const each of form.querySelectorAll(".field .error")) each.textContent = "";
  for (const each of form.querySelectorAll("[aria-invalid]")) each.ariaInvalid = null;
}

/** A form that calls `submit(values)`, once at a time, and shows what that throws. */
export function form(submit, ...children) {
  async function onsubmit(event) {
    event.preventDefault();
    const pressed = node.querySelector("button:not([type=button])");
    pressed.disabled = true;
    clearErrors(node);
    try {
      await submit(valuesOf(node));
    } catch (error) {
      showError(node, error);
    } finally {
      pressed.disabled = false;
    }
  }
  const node = el("form", { class: "stack", novalidate: true, onsubmit }, children);
  return node;
}

/** Asks before acting. The dialog stays open, with the error, until `act(values)` succeeds. */
export function ask({ title, text, fields = [], confirm, danger, act }) {
  const cancel = el("button", { type: "button", onclick: () => dialog.close() }, "Cancel");
  const content = form(
    async (values) => {
      await act(values);
      dialog.close();
    },
    el("h2", {}, title),
    text && el("p", {}, text),
    fields.map(field),
    el("div", { class: "actions end" }, cancel, el("button", { class: danger ? "danger solid" : "primary" }, confirm)),
  );
  const dialog = el("dialog", { "aria-label": title, onclose: () => dialog.remove() }, content);
  document.body.append(dialog);
  dialog.showModal();
}

/**
 * Semicolons and commas part the values, but a comma between digits is a decimal comma.
 * A unit that stands only at the end, as in "25; 50; 100 kPa", is that of them all.
 */
export function listOf(text) {
  const parts = text.replace(/(\D),|,(?=\D)/g, "$1;").split(";").map((each) => each.trim()).filter(Boolean);
  const unit = /^[\d.,]+\s*([a-z].*)$/i.exec(parts.at(-1) ?? "")?.[1];
  const areBare = parts.slice(0, -1).every((each) => /^[\d.,]+$/.test(each));
  return unit && areBare ? [...parts.slice(0, -1).map((each) => `${each} ${unit}`), parts.at(-1)] : parts;
}

/** "3 mm at 0.3 mL/s; 31 mm at 3 mL/s". What is pasted from a test file is taken as it is. */
export function pairsOf(text) {
  return text.startsWith("[") ? parse(text, "json") : text.split(";").filter((each) => each.trim()).map((each) => each.trim().split(/\s+at\s+/));
}

export function pairsText(pairs) {
  return pairs.map((each) => each.join(" at ")).join("; ");
}

function isRow(key) {
  return /^\d+$/.test(key);
}

function textOf(value, kind) {
  if (kind === "json") return JSON.stringify(value);
  if (kind === "pairs") return pairsText(value);
  return Array.isArray(value) ? value.join("; ") : String(value);
}

function parse(text, kind) {
  if (kind === "list") return listOf(text);
  if (kind === "pairs") return pairsOf(text);
  if (kind !== "json") return text;
  try {
    return JSON.parse(text);
  } catch {
    return text; // the daemon says what it wants
  }
}
