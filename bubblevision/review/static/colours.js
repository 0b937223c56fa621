// The colour of an outline, and the legend that explains it.

import { byId, element } from "./dom.js";
import { sentenceCase } from "./format.js";

const COUNTED = { label: "Counted", colour: "#12d6a0" };
const BY_HAND = { label: "Corrected", colour: "#45b1ff" };
const LEFT_OUT = { label: "Left out", colour: "#ff7a33" };
const OF_REASONS = [
  "#ff4d6d",
  "#ff9f1c",
  "#c77dff",
  "#f2e35c",
  "#ff8fd0",
  "#b8c4d0",
  "#e0301e",
  "#b5835a",
  "#8f9bff",
];

export class Colours {
  byReason = false;

  /** `reasons` lists all that can occur, so that each keeps its colour from frame to frame. */
  constructor(reasons = []) {
    this.reasons = reasons;
  }

  of = (bubble) => this.#group(bubble).colour;

  #group({ accepted, edit, reason }) {
    if (accepted) return edit && edit !== "checked" ? BY_HAND : COUNTED;
    if (!this.byReason) return LEFT_OUT;
    const colour = OF_REASONS[this.reasons.indexOf(reason) % OF_REASONS.length];
    return { label: sentenceCase(reason), colour: colour ?? LEFT_OUT.colour };
  }

  showLegend(bubbles) {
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
    byId("legend").replaceChildren(...entries);
  }
}
