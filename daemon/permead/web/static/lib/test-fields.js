// The fields of a test file, as the start form and the analyse form show them.

import { card, el } from "./dom.js";
import { field } from "./form.js";
import { words } from "./format.js";

const SAMPLE = [
  { name: "sample.project", label: "Project" },
  { name: "sample.id", label: "Sample" },
  { name: "sample.tested_by", label: "Tested by" },
  { name: "sample.description", label: "Description", wide: true },
  { name: "sample.location", label: "Location" },
  { name: "sample.boring", label: "Boring" },
  { name: "sample.depth", label: "Depth", example: "3.5 m" },
];
const SIZE = [
  { name: "specimen.diameter", label: "Diameter", example: "10.16 ± 0.02 cm", hint: "± or +/- gives its limit of error" },
  { name: "specimen.length", label: "Length", example: "15.5 cm" },
];
const WEIGHING = [
  { name: "specimen.mass", label: "Wet mass", example: "2097.5 g", hint: "With its water content" },
  { name: "specimen.water_content", label: "Water content", example: "12.5 %" },
  { name: "specimen.dry_mass", label: "Dry mass", example: "1864.4 g", hint: "In place of the wet mass" },
  { name: "specimen.specific_gravity", label: "Specific gravity", example: "2.70", hint: "For the void ratio" },
];
const REPEATS = { name: "test.repeats", label: "Trials", example: "3" };
const WATER = { name: "test.temperature", label: "Water temperature", example: "22 degC", hint: "Where no thermometer is read" };
const STANDARDS = [["", "None"], ["astm-d2434", "ASTM D2434"], ["astm-d5856", "ASTM D5856"], ["iso-17892-11", "ISO 17892-11"]];
const RARER = [
  { name: "test.standard", label: "Preset", choices: STANDARDS },
  { name: "test.reference_temperature", label: "Reference temperature", example: "20 degC" },
  { name: "test.target_uncertainty", label: "Target uncertainty", example: "1 %" },
  { name: "test.max_duration", label: "Longest duration", example: "21 d" },
  { name: "test.applied_pressure", label: "Applied pressure", example: "0 kPa", hint: "That the head channel does not see" },
  { name: "test.head_offset", label: "Head offset", example: "0 cm", hint: "Added to each head that is read" },
  { name: "specimen.area", label: "Specimen area", example: "81.07 cm2", hint: "In place of its diameter" },
];
const APPARATUS = [
  { name: "apparatus.zero", label: "Zero", example: "2 ± 0.5 mm", hint: "The head that is read at no flow" },
  { name: "apparatus.leak", label: "Leak", example: "0.002 ± 0.001 mL/h", hint: "Lost with the valve shut" },
  { name: "apparatus.compliance", label: "Compliance", example: "0.8 ± 0.1 mL/m", hint: "Taken up by tubes and air" },
  { name: "apparatus.empty_cell", label: "Empty cell", kind: "pairs", example: "3 mm at 0.3 mL/s; 31 mm at 3 mL/s", hint: "Head lost with no specimen, at 20 °C", wide: true },
  { name: "apparatus.thermometer_in_flow", label: "Thermometer", kind: "json", choices: [["", "As the rig has it"], ["true", "In the flowing water"], ["false", "Elsewhere"]] },
];

/** For each method that a rig runs: the roles of which it needs one, and its own fields. */
export const METHODS = {
  "constant-head": {
    roles: ["outflow", "inflow"],
    specimen: [{ name: "specimen.tapping_distance", label: "Between tappings", hint: "If not the whole length" }],
    test: [
      { name: "test.head", label: "Head", example: "30 ± 0.1 cm", hint: "Where no head is read" },
      { ...REPEATS, hint: "At each head" },
      { name: "test.heads", label: "Head steps", example: "1" },
      { name: "test.steady_for", label: "Steady for", example: "30 s", hint: "Empty: until head and flow hold" },
      { name: "test.collect_for", label: "Collect for", example: "60 s", hint: "Empty: until k is sure" },
      WATER,
    ],
    more: [{ name: "test.collect_volume", label: "Collect a volume", example: "250 mL" }, ...RARER],
    apparatus: APPARATUS,
  },
  "falling-head": {
    roles: ["head", "head_upper"],
    specimen: [],
    test: [
      { name: "test.standpipe_area", label: "Standpipe area", example: "1.83 cm2" },
      { name: "test.standpipe_diameter", label: "Standpipe diameter", example: "6 mm", hint: "In place of its area" },
      { name: "test.head_start", label: "Upper mark", example: "150 cm", hint: "Empty: where the fall begins" },
      { name: "test.head_end", label: "Lower mark", example: "20 cm" },
      REPEATS,
      WATER,
    ],
    more: RARER,
    apparatus: APPARATUS,
  },
  consolidation: {
    roles: ["settlement"],
    reworded: {
      "specimen.diameter": { example: "63.5 mm", hint: null },
      "specimen.length": { label: "Height", example: "20 mm" },
      "specimen.mass": { example: "116.8 g" },
      "specimen.water_content": { example: "38.5 %" },
      "specimen.dry_mass": { example: "84.3 g" },
    },
    specimen: [],
    test: [
      { name: "test.stresses", label: "Stresses", kind: "list", example: "25; 50; 100; 200; 50 kPa", hint: "Of each step, unloading too", wide: true },
      { name: "test.step_duration", label: "Each step lasts", example: "24 h" },
      { name: "test.drainage", label: "Drainage", choices: [["double", "Top and bottom"], ["single", "One face"]] },
      { name: "test.loads", label: "Loads", kind: "list", example: "1; 2; 4 kg", hint: "In place of the stresses", wide: true },
      { name: "test.lever_ratio", label: "Lever ratio", example: "10", hint: "With the loads" },
    ],
    more: [
      { name: "test.step_end", label: "A step ends", choices: [["", "After its duration"], ["primary", "With primary consolidation"]] },
      { name: "test.seating_stress", label: "Seating stress", example: "5 kPa" },
      { name: "specimen.void_ratio", label: "Initial void ratio", hint: "In place of a mass" },
    ],
  },
};

export function fieldsOf(method) {
  const own = METHODS[method];
  return own ? [...SAMPLE, ...specimenFields(own), ...own.test, ...own.more, ...(own.apparatus ?? [])] : SAMPLE;
}

function specimenFields({ specimen, reworded }) {
  return [...SIZE, ...specimen, ...WEIGHING].map((each) => ({ ...each, ...reworded?.[each.name] }));
}

/** A test file as `{ "specimen.length": "15 cm", "trials.1.time": "60 s" }`. */
export function flatten(table, prefix = "") {
  const isTable = (value) => value?.constructor === Object;
  const entries = Object.entries(table).flatMap(([key, value]) => {
    if (Array.isArray(value) && value.some(isTable)) value = Object.fromEntries(value.map((row, i) => [i + 1, row]));
    return isTable(value) ? Object.entries(flatten(value, `${prefix}${key}.`)) : [[prefix + key, value]];
  });
  return Object.fromEntries(entries);
}

/** The form's cards, filled from dotted `values`. A value with no field of its own is given one. */
export function testCards(method, values, withoutNames = []) {
  const own = METHODS[method];
  const known = fieldsOf(method).map((each) => each.name);
  const extra = Object.keys(values)
    .filter((name) => !known.includes(name))
    .map((name) => ({ name, label: labelOf(name), kind: typeof values[name] === "string" ? null : "json" }));
  const fields = (list) =>
    el("div", { class: "fields" }, list.filter((each) => !withoutNames.includes(each.name)).map((each) => field({ ...each, value: values[each.name] })));
  // Open where it holds a value: nothing that enters k is sent unseen.
  const folded = (title, list, ...about) =>
    el("details", { class: "card", open: list.some((each) => each.name in values) }, el("summary", {}, title), about, fields(list));
  const overrides = el("p", { class: "muted about" }, "A value typed here is used for this test, in place of the check on record.");
  return [
    card("Sample", fields(SAMPLE)),
    card("Specimen", fields(specimenFields(own))),
    card("Test", fields(own.test)),
    ...(own.apparatus ? [folded("Checks of the apparatus", own.apparatus, overrides)] : []),
    folded("More settings", [...own.more, ...extra]),
  ];
}

export function labelOf(name) {
  return words(name.replace(/^(test|specimen|sample)\./, "").replaceAll(".", " "));
}
