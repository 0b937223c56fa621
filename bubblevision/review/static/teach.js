// The Teach panel: fine-tune the detector, see whether that helped, and run again with it.

import { get, post } from "./api.js";
import { byId, element, whileBusy } from "./dom.js";
import { count } from "./format.js";
import { followJob } from "./progress.js";

const ENOUGH_PATCHES = 12;
const IF_STOPPED = "If you stop, the run stays as it was.";

export function connectTeach() {
  byId("teach").onclick = async () => {
    await whileBusy(byId("teach"), () => post("api/teach"));
    await followJob(IF_STOPPED);
    await refreshTeach();
  };
  for (const [id, taught] of Object.entries({ "use-taught": true, "use-shipped": false })) {
    byId(id).onclick = async () => {
      await whileBusy(byId(id), () => post("api/teach/use", { taught }));
      await followToTheEnd();
    };
  }
}

/** Also for a job that was started before the page was loaded. */
export async function followToTheEnd() {
  if (await followJob(IF_STOPPED)) location.reload();
}

export async function refreshTeach() {
  if (byId("teach-panel").hidden) return;
  const view = await get("api/teach");
  const { obstacle, latest, notes } = view;
  byId("teach-basis").textContent = basisText(view);
  Object.assign(byId("teach-obstacle"), { textContent: obstacle, hidden: !obstacle });
  Object.assign(byId("teach"), {
    textContent: latest ? "Teach again" : "Teach the detector",
    className: latest ? "" : "primary",
    disabled: Boolean(obstacle) || !(view.patches || view.labels),
  });
  byId("teach-notes").replaceChildren(...notes.map((note) => element("li", {}, note)));
  byId("use-shipped").hidden = !view.uses_taught;
  byId("teach-intro").hidden = Boolean(latest);
  byId("taught").hidden = !latest;
  if (latest) showOutcome(latest);
}

function basisText({ patches, labels }) {
  const complete = count(patches, "complete patch", "complete patches");
  if (labels) return `It learns from this run's labels${patches ? ` and ${complete}` : ""}.`;
  if (!patches) return `First complete about ${ENOUGH_PATCHES} patches under Check. The detector learns from them.`;
  const more = patches < ENOUGH_PATCHES ? ` About ${ENOUGH_PATCHES} give a clearer answer.` : "";
  return `It learns from your ${complete}, and keeps some of them for a test.${more}`;
}

function showOutcome({ path, origin, table, left_out: leftOut, advice, verdict, in_use: inUse }) {
  byId("taught-origin").textContent = origin;
  const rows = table.map((cells, line) =>
    element("tr", {}, ...cells.map((cell) => element(line ? "td" : "th", {}, cell))),
  );
  const caption = element("caption", {}, `On ${count(leftOut, "bubble")} that it did not learn from`);
  byId("taught-scores").replaceChildren(caption, ...rows);
  byId("taught-scores").hidden = !rows.length;
  byId("taught-advice").textContent = advice;
  byId("taught-advice").dataset.verdict = verdict;
  byId("taught-in-use").hidden = !inUse;
  byId("use-note").hidden = inUse;
  Object.assign(byId("use-taught"), {
    textContent: verdict === "no better" ? "Analyse with it anyway" : "Analyse again with it",
    className: verdict === "better" ? "primary" : "",
    hidden: inUse,
  });
  byId("taught-flag").textContent = path;
}
