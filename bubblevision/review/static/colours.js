// The colour of an outline, and the legend that explains it.

import { byId, element } from "./dom.js";
import { sentenceCase } from "./format.js";

/** By state, from report/colours.py. The style sheets get them as variables. */
export const COLOURS = JSON.parse(document.body.dataset.colours);
for (const [state, colour] of Object.entries(COLOURS))
  document.body.style.setProperty(`--${state}`, colour);

const COUNTED = { label: "Counted", colour: COLOURS.counted };
const CORRECTED = { label: "Corrected", colour: COLOURS.corrected };
const AT_BORDER = { label: "At the border", colour: COLOURS.at_border };
const LEFT_OUT = { label: "Left out", colour: COLOURS.left_out };
const OF_REASONS = ["#ff4d6d", "#ff9f1c", "#f2e35c", "#ff8fd0", "#e0301e", "#b5835a", "#8f9bff", "#c77dff", "#c5e86c"];

export class Colours {
  byReason = false;

  /** `reasons` lists all that can occur, so that each keeps its colour from frame to frame. */
  constructor(reasons = [], borderReasons = []) {
    this.reasons = reasons.filter((reason) => !borderReasons.includes(reason));
  }

  of = (bubble) => this.#group(bubble).colour;

  #group({ accepted, edit, reason, at_border: atBorder }) {
    if (accepted) return edit && edit !== "checked" ? CORRECTED : COUNTED;
    if (!this.byReason) return atBorder ? AT_BORDER : LEFT_OUT;
    const own = OF_REASONS[this.reasons.indexOf(reason) % OF_REASONS.length] ?? LEFT_OUT.colour;
    return { label: sentenceCase(reason), colour: atBorder ? AT_BORDER.colour : own };
  }

  showLegend(bubbles, spots = []) {
    const groups = new Map([[COUNTED.label, { ...COUNTED, count: 0 }]]);
    for (const bubble of [...bubbles].sort((a, b) => b.accepted - a.accepted)) {
      const group = this.#group(bubble);
      if (!groups.has(group.label)) groups.set(group.label, { ...group, count: 0 });
      groups.get(group.label).count += 1;
    }
    const entries = [...groups.values()].map(({ label, colour, count }) => {
      const ring = element("i");
      ring.style.borderColor = colour;
      return element("span", {}, ring, label, element("b", {}, String(count)));
    });
    const gas = element("span", {}, element("i", { className: "gas" }), "Unexplained gas");
    byId("legend").replaceChildren(...entries, ...(spots.length ? [gas] : []));
  }
}
