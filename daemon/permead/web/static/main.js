// Runs after every file in views/ has added its view.

import { el, fill, setText } from "./lib/dom.js";
import { clockTime } from "./lib/format.js";
import { loadMethods } from "./lib/methods.js";
import { startRouter } from "./lib/router.js";
import { followStatus, onStatus } from "./lib/status.js";

function alarmsOf({ status, silentSince }) {
  if (silentSince) {
    const since = `The daemon has not answered since ${clockTime(silentSince)}.`;
    return [[since, "What you see is old. This page keeps trying."]];
  }
  return status.store.state === "ok" ? [] : [[`Storage: ${status.store.state}.`, status.store.message]];
}

// A page on the wall outlives an upgrade. It fetches its new self, but not over what is being typed.
let version;
onStatus(({ status }) => {
  version ??= status?.software_version;
  if (status?.software_version !== version && !document.querySelector("form")) location.reload();
});

// A file that is dropped beside its place would be opened in place of the page.
for (const kind of ["dragover", "drop"]) addEventListener(kind, (event) => event.preventDefault());

onStatus((news) => {
  const connection = document.querySelector("#connection");
  document.body.classList.toggle("silent", Boolean(news.silentSince));
  setText(connection, news.silentSince ? "No connection" : news.status.bench);
  fill(
    document.querySelector("#alarms"),
    alarmsOf(news).map(([what, more]) => el("p", {}, el("strong", {}, what), " ", more)),
  );
});

followStatus();
await loadMethods();
startRouter(document.querySelector("main"), document.querySelector("nav"));
