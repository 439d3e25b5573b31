// The methods and their keys, as the daemon declares them. No script lists a key.

import { get, pause } from "./api.js";

/** By name. It is filled before the first view is shown. */
export const METHODS = {};

export async function loadMethods() {
  const methods = await get("api/methods").catch(() => pause(1000));
  return methods ? Object.assign(METHODS, methods) : loadMethods();
}

/** The names of those that take readings, or of those that a rig with these roles can run. */
export function methodsFor(roles) {
  return Object.keys(METHODS).filter((name) => METHODS[name].roles.some((role) => roles?.includes(role) ?? true));
}

/** The keys of one of a method's tables, as fields with dotted names. */
export function fieldsOf(method, table) {
  return within(METHODS[method].keys.find((each) => each.name === table));
}

export function within(table, path = table.name) {
  return (table.keys ?? []).map((each) => ({ ...each, name: each.shape === "named" ? path : `${path}.${each.name}` }));
}

/** The declarations along a dotted name such as "trials.2.time". */
export function keysAlong(method, name) {
  const found = [METHODS[method]];
  for (const step of name.split(".")) {
    const isNumber = /^\d+$/.test(step);
    const next = found.at(-1)?.keys?.find((each) => (isNumber ? each.shape === "named" : each.name === step));
    if (next || !isNumber) found.push(next);
  }
  return found.slice(1);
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
