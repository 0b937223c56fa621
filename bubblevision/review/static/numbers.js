// The result at the top of the side panel, and whether the files on disk have caught up with it.

import { byId, element, setPressed } from "./dom.js";
import { UNKNOWN, count, number, quantity, range, signedPercent } from "./format.js";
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

  /** A checked d32 is the one to report, so it takes the first place. */
  showChecked(check, outdated = false) {
    byId("checked-result").classList.toggle("outdated", outdated);
    byId("checked-result").hidden = !check?.d32;
    byId("check-line").hidden = Boolean(check?.d32);
    if (!check?.d32) return;
    byId("checked-d32").textContent = quantity(check.d32, check.unit, 4);
    const basis = check.basis === "labels" ? check.labels : count(check.patches, "patch", "patches");
    byId("checked-basis").textContent = `from ${basis}`;
    byId("checked-interval").textContent = intervalText(check);
  }

  show(numbers) {
    this.#last = numbers;
    const { size, classes, saving, problem, warnings } = numbers;
    byId("result").classList.remove("outdated");
    byId("d32").textContent = size.d32 === null ? UNKNOWN : number(size.d32, 4);
    byId("unit").textContent = size.unit;
    byId("count").textContent = count(size.n, this.noun);
    byId("interval").textContent = intervalText(size);
    // The Check tab has newer figures than tables that are still being written.
    if (!saving || byId("check-panel").hidden) this.showChecked(numbers.check, saving);
    showVelocity(numbers.velocity, saving);
    showOverviews(numbers.overviews);
    byId("effect").textContent = effectText(numbers);
    drawHistogram(byId("histogram"), classes, this.#basis, size);

    if (problem) showSaving("Files not up to date", "failed");
    else if (saving) showSaving("Updating the tables…", "busy");
    else showSaving("All saved", "saved");
    Object.assign(byId("problem"), { textContent: problem ?? "", hidden: !problem });
    byId("warning-count").textContent = warnings.length || "";
    byId("no-warnings").hidden = warnings.length > 0;
    byId("warnings").replaceChildren(...warnings.map((text) => element("li", {}, text)));
  }
}

function showSaving(text, state) {
  Object.assign(byId("saving"), { textContent: text, className: state });
}

function intervalText({ d32, d32_interval: interval, unit }) {
  if (d32 === null) return "No bubble is counted.";
  const bounds = range(interval, (d) => number(d, 4));
  return bounds ? `95% interval: ${bounds} ${unit}` : "Too few bubbles for an interval";
}

/** It needs the tracks, so it is faded until the tables have caught up with the corrections. */
function showVelocity(velocity, outdated) {
  byId("rise").hidden = !velocity;
  if (!velocity) return;
  const { mean, interval, unit } = velocity;
  const bounds = range(interval, number);
  byId("rise").classList.toggle("outdated", outdated);
  byId("velocity").textContent = mean === null ? UNKNOWN : quantity(mean, unit);
  byId("velocity-interval").textContent = bounds ? `95% interval: ${bounds}` : "";
}

/** Links to the comparisons and validations that include this run. */
function showOverviews(overviews) {
  const link = ({ address, title, folder }) =>
    element("a", { className: "button", href: address, target: "_blank", title: folder }, title);
  const [links, key] = [byId("overviews"), JSON.stringify(overviews)];
  if (links.dataset.key !== key) links.replaceChildren(...overviews.map(link));
  links.dataset.key = key;
}

function effectText({ size, corrections, d32_without_edits: before }) {
  if (!corrections) return "";
  const made = count(corrections, "correction");
  if (!before || !size.d32) return made;
  return `${made}: ${signedPercent(size.d32 / before - 1)} from ${number(before, 4)} ${size.unit}`;
}
