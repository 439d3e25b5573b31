// Forms whose fields are named by a test file's dotted keys, so the daemon's errors find their place.

import { el } from "./dom.js";
import { field, valueOf } from "./field.js";

/** The filled fields, nested as in a test file. In a list of rows, "trials.2.wet" counts from 1. */
export function valuesOf(form) {
  const values = {};
  for (const input of form.querySelectorAll(".field [name]:enabled")) {
    const [value, keys] = [valueOf(input), input.name.split(".")];
    if (value === "") continue;
    const rows = input.closest("[data-rows]")?.dataset.rows;
    const parent = keys.slice(0, -1).reduce((table, key, i) => {
      if (!Array.isArray(table)) return (table[key] ??= keys.slice(0, i + 1).join(".") === rows ? [] : {});
      while (table.length < key) table.push({});
      return table[key - 1];
    }, values);
    parent[keys.at(-1)] = value;
  }
  return values;
}

/** Puts each error beside the field that it names, or else at the form's end. */
function showErrors(form, errors) {
  const inputs = [...form.querySelectorAll(".field [name]:enabled")];
  for (const { message, field: name } of errors) {
    const input = inputs.find((each) => each.name === name);
    if (!input) {
      form.append(el("p", { class: "form-error", role: "alert" }, message));
      form.lastChild.scrollIntoView({ block: "nearest" });
      continue;
    }
    // Beside its field, the message need not say where the fault is.
    const place = `${name.split(".").at(-1)}: `;
    const [at, label] = [message.indexOf(place), input.labels[0].textContent];
    const labelOf = (key) => inputs.find((each) => each.name === name.replace(/\w+$/, key))?.labels[0].textContent.toLowerCase() ?? key;
    const fault = message.slice(at + place.length).replace(/\b[a-z]+_\w+/g, labelOf);
    input.closest(".field").querySelector(".error").textContent = at < 0 ? message : `${label}${/^(is|are|has|must|should|needs?) /.test(fault) ? "" : ":"} ${fault}`;
    input.ariaInvalid = "true";
    for (let fold = input; (fold = fold.parentNode.closest("details")); ) fold.open = true;
  }
  form.querySelector("[aria-invalid=true]")?.focus();
}

function clearErrors(form) {
  for (const each of form.querySelectorAll(".form-error")) each.remove();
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
      showErrors(node, error.errors ?? [error]);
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
  return dialog;
}
