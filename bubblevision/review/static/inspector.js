// What the page says about a bubble beside the pointer, and in a card about what is selected.

import { byId, element, fillFacts } from "./dom.js";
import { count, number, quantity, sentenceCase } from "./format.js";

const TIP_OFFSET = 16;
const CARD_MARGIN = 40; // its own, and room for the handles
const BY_HAND = {
  accepted: "Restored by hand",
  forced: "Counted despite the limits",
  added: "Added by hand",
  changed: "Reshaped by hand",
  checked: "Counted, checked",
};

function status({ accepted, reason, edit, fragment }) {
  if (fragment) return "Part of a bubble that you drew";
  if (edit === "rejected") return "Rejected by hand";
  return accepted ? (BY_HAND[edit] ?? "Counted") : `Left out: ${reason}`;
}

function facts(bubble, run) {
  const known = (value, text) => (value === null || value === undefined ? null : text(value));
  return [
    ["Rise velocity", known(bubble.velocity, (value) => quantity(value, run.velocity_unit))],
    ["Axes", `${number(bubble.major)} × ${number(bubble.minor)} px`],
    ["Aspect ratio", bubble.aspect_ratio.toFixed(2)],
    ["Score", bubble.vouched ? null : bubble.score.toFixed(2)],
    ["Blur", known(bubble.blur, (value) => value.toFixed(3))],
    [
      "Outline seen",
      bubble.vouched ? null : known(bubble.outline_seen, (v) => `${Math.round(100 * v)}%`),
    ],
    ["Track", known(bubble.track, String)],
  ];
}

export function showTip(bubble, screen, run) {
  const tip = byId("tip");
  tip.hidden = !bubble;
  if (!bubble) return;
  const list = element("dl", { className: "facts" });
  fillFacts(list, facts(bubble, run).slice(0, 4));
  const size = element("b", {}, quantity(bubble.d, run.unit));
  tip.replaceChildren(element("header", {}, size, element("span", {}, status(bubble))), list);
  const stage = tip.offsetParent;
  const beside = (at, length, room) =>
    at + TIP_OFFSET + length > room ? at - TIP_OFFSET - length : at + TIP_OFFSET;
  tip.style.left = `${beside(screen.x, tip.offsetWidth, stage.clientWidth)}px`;
  tip.style.top = `${beside(screen.y, tip.offsetHeight, stage.clientHeight)}px`;
}

/** The card stays away while an outline is drawn, or its fragments await an answer. */
export function showSelection({ selection, selected, spot, sketch, fragments }, run) {
  const card = spot ? "spot" : selected ? "bubble" : selection.length ? "group" : null;
  byId("inspector").hidden = !card || sketch.begun || fragments.length > 0;
  for (const part of byId("inspector").children) part.hidden = part.dataset.card !== card;
  if (spot) byId("spot-size").textContent = quantity(spot.d, run.unit);
  else if (selected) showBubble(selected, run);
  else byId("group-size").textContent = count(selection.length, "bubble");
}

function showBubble(bubble, run) {
  byId("bubble-size").textContent = quantity(bubble.d, run.unit);
  byId("bubble-status").textContent = sentenceCase(status(bubble));
  byId("bubble-status").className = bubble.accepted ? "counted" : "left-out";
  fillFacts(byId("bubble-facts"), facts(bubble, run));
  byId("reject").hidden = !bubble.accepted && bubble.edit !== "added";
  byId("restore").hidden = bubble.accepted;
  const byRule = !bubble.accepted && run.sampling_rules.includes(bubble.reason);
  byId("restore-text").textContent = byRule ? "Count it anyway" : "Restore";
  byId("restore").classList.toggle("alone", byRule);
  byId("check-text").textContent = bubble.accepted ? "Keep it" : "Leave it out";
  byId("revert").hidden = !bubble.edit;
  byId("snap").hidden = byId("check").hidden = bubble.fragment;
  const tracked = bubble.track !== null || bubble.grouped;
  byId("along-track").hidden = !tracked;
  byId("inspector").classList.toggle("whole-track", tracked && byId("whole-track").checked);
}

/** Move the card to the other side if it would cover its bubble. */
export function keepClearOf(centre, reach) {
  const card = byId("inspector");
  const covers = centre.x - reach < card.offsetWidth + CARD_MARGIN;
  const below = centre.y - reach > card.offsetTop + card.offsetHeight;
  card.classList.toggle("right", covers && !below && centre.x < card.offsetParent.clientWidth / 2);
}
