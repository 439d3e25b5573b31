// A test file as a form: a card for each table, with the rare keys folded away.

import { button, card, el } from "./dom.js";
import { field } from "./field.js";
import { METHODS, within } from "./methods.js";

/** The cards, filled from dotted `values`. `sources` are where readings may come from; `roles` are a rig's. */
export function testCards(method, { values = {}, sources, roles = [] }) {
  const isOfUse = (key) => sources.includes(key.only_with ?? sources[0]) && !key.read_by?.some((role) => roles.includes(role));
  const holdsValue = ({ name }) => Object.keys(values).some((each) => `${each}.`.startsWith(`${name}.`));
  const about = (key) => key.hint && el("p", { class: "muted about" }, `${key.hint}.`);
  // Open where it holds a value: nothing that enters k is sent unseen.
  const folded = (style, title, keys, ...content) => el("details", { class: style, open: keys.some(holdsValue) }, el("summary", {}, title), content);

  function fields(keys) {
    const group = (key) => el("fieldset", {}, el("legend", {}, key.label), about(key), contentOf(key));
    return el("div", { class: "fields" }, keys.map((key) => (key.keys ? group(key) : field({ ...key, value: values[key.name] }))));
  }

  function table(keys, foldsRare = true) {
    const offered = keys.filter((key) => isOfUse(key) && (key.keys || key.shape !== "table"));
    const rare = offered.filter((key) => key.rare && foldsRare);
    return [fields(offered.filter((key) => !rare.includes(key))), rare.length > 0 && folded("more", "More", rare, fields(rare))];
  }

  function rows(key) {
    const list = el("div", { class: "stack", "data-rows": key.shape === "rows" && key.name });
    const next = () => `${key.name}.${list.children.length + 1}`;
    const add = () => list.append(el("fieldset", {}, el("legend", {}, `Number ${list.children.length + 1}`), table(within(key, next()), false)));
    while (holdsValue({ name: next() })) add();
    return [list, el("div", { class: "actions" }, button("Add a row", add))];
  }

  const contentOf = (key) => (key.shape === "table" ? table(within(key), !key.rare) : rows(key));
  const own = METHODS[method].keys.filter((key) => isOfUse(key) && !["method", "rig"].includes(key.name));
  const [plain, tables] = [own.filter((key) => !key.keys && key.shape !== "table"), own.filter((key) => key.keys)];
  const isFolded = (key) => key.rare || key.shape !== "table";
  return [
    ...tables.filter((key) => !isFolded(key)).map((key) => card(key.label, about(key), contentOf(key))),
    ...(plain.length ? [card("Settings", table(plain))] : []),
    ...tables.filter(isFolded).map((key) => folded("card", key.label, [key], about(key), contentOf(key))),
  ];
}
