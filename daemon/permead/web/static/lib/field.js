// One field of a form, and the value that it gives. A declared key (see methods.js) is a field as it stands.

import { el } from "./dom.js";
import { unitName, words } from "./format.js";

const NUMBER = String.raw`(?:[-+−]|± ?)?[\d.,/]+(?:[eE][-+]?\d+)?`;
const AMOUNT = String.raw`(${NUMBER})(\s*(?:±|\+/?-)\s*${NUMBER})?`;
const [BARE, WITH_UNIT] = [new RegExp(`^${AMOUNT}$`), new RegExp(String.raw`^${AMOUNT}\s*([a-zA-Z%°µ].*)$`)];
const SHARE_OF_BARE = new RegExp(String.raw`^${AMOUNT}\s*%$`);
const FLAG = [["true", "Yes"], ["false", "No"]];
let fieldCount = 0;

/**
 * `name` is a dotted key such as "specimen.length". `choices` makes it a list to pick from, each a word or
 * `[value, label]`; `units` puts a choice of unit beside it. `shape` is a declared key's, or "long" for several lines.
 */
export function field(key) {
  const { name, label, shape, value, units = [] } = key;
  const id = `field-${++fieldCount}`;
  const common = { id, name, "data-shape": shape, "aria-describedby": `${id}-error` };
  // An example is marked, or it would pass for what an empty field means.
  const sample = textOf(key.default ?? "", shape) || (key.example ? `e.g. ${textOf(key.example, shape)}` : "");
  const choices = choicesOf(key);
  const typed = { ...common, placeholder: sample, autocomplete: "off", autocapitalize: "off", spellcheck: "false" };
  const input = choices ? el("select", common, choices.map(option)) : el(shape === "long" ? "textarea" : "input", typed);
  if (value !== undefined && value !== null) input.value = textOf(value, shape);
  const hint = [key.hint, key.instead_of && `In place of the ${words(key.instead_of).toLowerCase()}`].filter(Boolean).join(". ");
  return el(
    "div",
    { class: key.wide || ["list", "pairs"].includes(shape) ? "field wide" : "field" },
    el("label", { for: id, id: `${id}-label` }, label),
    units.length ? el("div", { class: "quantity" }, input, unitChoice(input, key, sample)) : input,
    hint && el("p", { class: "hint" }, hint),
    el("p", { class: "error", id: `${id}-error` }),
  );
}

/** As a test file has it, or "" where it is empty. */
export function valueOf(input) {
  const [text, shape] = [input.value.trim(), input.dataset.shape];
  const unit = input.closest(".quantity")?.querySelector("select").value;
  const one = (each) => (unit ? withUnit(each, unit) : numberOf(each));
  if (!text) return "";
  if (shape === "flag") return text === "true";
  if (shape === "pairs") return pairsOf(text);
  if (shape === "list") return listOf(text).map(one);
  return unit !== undefined || shape === "number" ? one(text) : text;
}

export function textOf(value, shape) {
  if (!Array.isArray(value)) return String(value);
  return value.map((each) => (shape === "pairs" ? each.join(" at ") : each)).join("; ");
}

/** What is in doubt, as 1,050 is, stays text for the daemon to refuse. */
function numberOf(text) {
  return /^-?\d+(\.\d+|,(?!\d{3}$)\d+)?$/.test(text) ? Number(text.replace(",", ".")) : text;
}

function option([value, label]) {
  return el("option", { value }, label ?? value);
}

function choicesOf({ shape, choices, value, default: usual, required }) {
  const pairs = (shape === "flag" && !choices ? FLAG : choices)?.map((each) => [each].flat());
  if (!pairs) return null;
  const usualLabel = pairs.find(([each]) => each === String(usual))?.[1];
  if (required === false) pairs.unshift(["", usualLabel ? `Usual: ${usualLabel}` : "Not given"]);
  // A value that the list lacks is kept: dropping it would change the test unseen.
  if (value && !pairs.some(([each]) => String(each) === String(value))) pairs.push([value]);
  return pairs;
}

/** A unit that is typed after the number wins. It moves into the list, or hides the list if that lacks it. */
function unitChoice(input, { units, unit, plain }, sample) {
  const declared = units.find((each) => unitName(each) === unit) ?? units.find((each) => each !== "ms");
  const usual = unitOf(sample) ?? (plain && sample ? "" : declared);
  const offered = [...new Set([...units, usual])].filter(Boolean).map((each) => [each, unitName(each)]).concat(plain ? [["", plain]] : []);
  const choice = el("select", { "aria-label": "Unit", "aria-describedby": `${input.id}-label` }, offered.map(option));
  choice.value = usual;

  function needsNone() {
    const texts = input.dataset.shape === "list" ? listOf(input.value) : [input.value.trim()].filter(Boolean);
    return texts.length > 0 && texts.every((each) => withUnit(each, choice.value) === each);
  }

  function tidy() {
    const [, number, limit = "", typed] = WITH_UNIT.exec(input.value.trim()) ?? [];
    const known = offered.find((each) => each.includes(typed));
    if (known && !(limit && typed === "%" && choice.value !== "%")) [input.value, choice.value] = [number + limit, known[0]];
    choice.hidden = needsNone();
    input.placeholder = usual && choice.value === usual ? `${sample};`.replaceAll(` ${usual};`, ";").slice(0, -1) : sample;
  }
  input.addEventListener("input", () => (choice.hidden &&= needsNone())); // Enter may send it before it is tidied
  for (const each of [input, choice]) each.addEventListener("change", tidy);
  tidy();
  return choice;
}

/** The first that is written, which is the value's own and not its limit's. */
function unitOf(text) {
  return /\d\s*(?![eE][-+]?\d)([a-zA-Z%°µ][^;±+]*)/.exec(text)?.[1].trim();
}

function withUnit(text, unit) {
  const [, number, limit] = SHARE_OF_BARE.exec(text) ?? [];
  if (limit && unit !== "%") return `${number} ${unit} ${limit.trim()} %`;
  return BARE.test(text) ? `${text} ${unit}` : text;
}

/**
 * Semicolons and commas part the values, but a comma between digits is a decimal comma.
 * A unit that stands only at the end, as in "25; 50; 100 kPa", is that of them all.
 */
function listOf(text) {
  const parts = text.replace(/(\D),|,(?=\D)/g, "$1;").split(";").map((each) => each.trim()).filter(Boolean);
  const unit = !parts.slice(0, -1).some(unitOf) && unitOf(parts.at(-1));
  return unit ? parts.map((each) => withUnit(each, unit)) : parts;
}

/** "3 mm at 0.3 mL/s; 31 mm at 3 mL/s", or as it is pasted from a test file. */
function pairsOf(text) {
  const typed = text.replace(/\]\s*,\s*\[/g, ";").replace(/"\s*,\s*"/g, " at ").replace(/[[\]"]/g, "");
  return typed.split(";").filter((each) => each.trim()).map((each) => each.trim().split(/\s+at\s+/));
}
