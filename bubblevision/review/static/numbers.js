// The result at the top of the side panel, and whether the files on disk have caught up with it.

import { byId, element, setPressed } from "./dom.js";
import { UNKNOWN, count, number, range, signedPercent } from "./format.js";
import { drawHistogram } from "./histogram.js";

const BASES = ["number", "volume"];

export class Numbers {
  #basis = "number";
  #last = null;

  constructor({ footage }) {
    // In footage, one bubble is measured in many frames.
    this.noun = footage ? "sighting" : "bubble";
    for (const basis of BASES) {
      byId(`by-${basis}`).onclick = () => {
        this.#basis = basis;
        for (const each of BASES) setPressed(byId(`by-${each}`), each === basis);
        if (this.#last) this.show(this.#last);
      };
    }
  }

  /** Fade the figures until newer ones come, so that old ones are never taken for current. */
  outdate() {
    byId("result").classList.add("outdated");
    showSaving("Updating the tables…", "busy");
  }

  show(numbers) {
    this.#last = numbers;
    const { size, classes, saving, problem, warnings } = numbers;
    byId("result").classList.remove("outdated");
    byId("d32").textContent = size.d32 === null ? UNKNOWN : number(size.d32, 4);
    byId("unit").textContent = size.unit;
    byId("count").textContent = count(size.n, this.noun);
    byId("interval").textContent = intervalText(size);
    byId("check-line").textContent = checkText(numbers.check);
    byId("effect").textContent = effectText(numbers);
    drawHistogram(byId("histogram"), classes, this.#basis, size);

    if (problem) showSaving("Files not up to date", "failed");
    else if (saving) showSaving("Updating the tables…", "busy");
    else showSaving("All saved", "saved");
    Object.assign(byId("problem"), { textContent: problem ?? "", hidden: !problem });
    byId("warning-count").textContent = warnings.length || "";
    byId("no-warnings").hidden = warnings.length > 0;
    byId("flag-note").hidden = !warnings.some((text) => text.includes(" --"));
    byId("warnings").replaceChildren(...warnings.map((text) => element("li", {}, text)));
  }
}

function showSaving(text, state) {
  Object.assign(byId("saving"), { textContent: text, className: state });
}

function intervalText({ d32, d32_interval: interval, unit }) {
  if (d32 === null) return "No bubble is counted.";
  const bounds = range(interval, (d) => number(d, 4));
  return bounds ? `95% interval ${bounds} ${unit}` : "Too few bubbles for an interval";
}

function checkText(check) {
  if (!check?.d32) return "Not checked: it leaves out detection error.";
  const bounds = range(check.d32_interval, (d) => number(d, 4));
  return `Checked: ${number(check.d32, 4)} ${check.unit}${bounds ? ` (${bounds})` : ""}`;
}

function effectText({ size, corrections, d32_without_edits: before }) {
  if (!corrections) return "";
  const made = count(corrections, "correction");
  if (!before || !size.d32) return made;
  return `${made}: ${signedPercent(size.d32 / before - 1)} from ${number(before, 4)} ${size.unit}`;
}
