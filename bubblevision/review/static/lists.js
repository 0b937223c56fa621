// The side panel's two lists: what to correct first, and the corrections made so far.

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
    const outcome = item.gas ? "one bubble" : item.accepted ? "rejected" : "restored";
    effect.title = `Change of d₃₂ if it is ${outcome}`;
    const title = [quantity(item.d, unit), item.why].filter(Boolean).join(" · ");
    const button = entry(title, item.place, effect, () => visit(item));
    button.classList.add(item.gas ? "gas" : item.accepted ? "counted" : "left-out");
    button.setAttribute("aria-current", String(isCurrent(item)));
    return element("li", {}, button);
  });
  byId("queue").replaceChildren(...rows);
  byId("queue").querySelector("[aria-current=true]")?.scrollIntoView({ block: "nearest" });
  byId("queue-next").disabled = !items.length;
  const done = checked ? ` ${checked} done.` : "";
  byId("queue-note").textContent = items.length
    ? `Likely errors, and how much each could change d₃₂.${done}`
    : `Nothing is left to look at.${done}`;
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
      ? `${items.length < total ? `The latest ${items.length}` : "Latest first"}. They are kept when you analyse again.`
      : "Click a bubble to reject or reshape it, or press D to outline a missed one.";
}

/** Open the tab that was last chosen, which is kept under `key`. `opened()` follows each choice. */
export function connectTabs(key, opened) {
  const tabs = [...document.querySelectorAll("[role=tab]")];
  const panelOf = (tab) => tab.getAttribute("aria-controls");
  function choose(chosen) {
    for (const tab of tabs) {
      tab.setAttribute("aria-selected", String(tab === chosen));
      byId(panelOf(tab)).hidden = tab !== chosen;
    }
    sessionStorage.setItem(key, panelOf(chosen));
    return opened();
  }
  for (const tab of tabs) tab.onclick = () => choose(tab);
  return choose(tabs.find((tab) => panelOf(tab) === sessionStorage.getItem(key)) ?? tabs[0]);
}
