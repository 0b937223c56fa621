// The side panel's two lists: the bubbles to check first, and the corrections made so far.

import { byId, element } from "./dom.js";
import { quantity, sentenceCase, signedPercent } from "./format.js";

function entry(title, detail, aside, onclick) {
  const text = element("span", {}, element("b", {}, title), element("small", {}, detail));
  return element("button", { className: "entry", onclick }, text, aside);
}

/** `isCurrent(item)` marks the one on show; `visit(item)` goes to it. */
export function showQueue({ items, checked }, unit, isCurrent, visit) {
  const rows = items.map((item) => {
    const effect = element("em", {}, item.influence === null ? "" : signedPercent(item.influence));
    effect.title = `Change of d₃₂ if it is ${item.accepted ? "rejected" : "restored"}`;
    const title = [quantity(item.d, unit), item.why].filter(Boolean).join(" · ");
    const button = entry(title, item.place, effect, () => visit(item));
    button.classList.toggle("left-out", !item.accepted);
    button.setAttribute("aria-current", String(isCurrent(item)));
    return element("li", {}, button);
  });
  byId("queue").replaceChildren(...rows);
  byId("queue").querySelector("[aria-current=true]")?.scrollIntoView({ block: "nearest" });
  byId("queue-next").disabled = !items.length;
  const done = checked ? ` ${checked} done.` : "";
  byId("queue-note").textContent = items.length
    ? `By doubt and effect.${done}`
    : `Nothing is left to check.${done}`;
}

/** An edit that matches no bubble can only be discarded; `visit` shows where it was. */
export function showEdits({ items, total }, visit, discard) {
  const rows = items.map((item) => {
    const lost = item.matched ? null : element("em", { className: "lost" }, "no match");
    const button = entry(sentenceCase(item.action), item.place, lost, () => visit(item));
    const remove = element("button", { className: "quiet", onclick: () => discard(item) }, "×");
    remove.title = remove.ariaLabel = "Take this correction back";
    return element("li", {}, button, remove);
  });
  byId("edits").replaceChildren(...rows);
  byId("edit-count").textContent = total || "";
  const lost = items.some((item) => !item.matched);
  byId("edits-note").textContent = lost
    ? "Those marked “no match” fit no bubble of this run, and have no effect."
    : total
      ? `The latest ${items.length < total ? items.length : ""} first. They outlast a new run.`
      : "Click a bubble to reject or reshape it, or press A to add one.";
}

export function connectTabs() {
  const tabs = [...document.querySelectorAll("[role=tab]")];
  for (const tab of tabs) {
    tab.onclick = () => {
      for (const other of tabs) {
        other.setAttribute("aria-selected", String(other === tab));
        byId(other.getAttribute("aria-controls")).hidden = other !== tab;
      }
    };
  }
}
