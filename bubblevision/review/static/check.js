// The Check panel: random patches that the user puts right, and the figures that follow from them.

import { get, newestOnly, post, sleep } from "./api.js";
import { drawNarrowing } from "./narrowing.js";
import { byId, element, fillFacts, toast, whileBusy } from "./dom.js";
import { count, number, percent, range, signedPercent } from "./format.js";

const PATCH_IN_VIEW = 1.45; // the view is so many times as large as the patch
const ABOVE_HINT = 0.06; // the patch is raised by this share, to stay clear of the bar below
const DOUBLE_CLICK_MS = 400;

export class CheckPanel {
  #patches = [];
  #current = null; // the number of the patch that is being worked on
  #step = Promise.resolve(); // the latest request that deals or completes a patch

  /** `change(send)` makes a request in turn with the corrections. `show(figures)` gets each result. */
  constructor(scene, change, show) {
    Object.assign(this, { scene, change, show });
    const deal = () => post("api/check/deal");
    byId("deal").onclick = () => this.#act(deal);
    byId("reopen").onclick = () => this.#act(() => post("api/check/reopen", { number: this.#current }));
    byId("complete").onclick = () => {
      const number = this.#current;
      if (this.#isOnShow) return this.#act(() => post("api/check/complete", { number }).then(deal));
      toast(`Patch ${number} was not in view, so it is still open. Look at it first.`);
      return this.#visit();
    };
    byId("show-patch").onclick = () => this.#visit();
  }

  /** No patch can be completed before it is on show, nor by the second half of a double click. */
  #act(send) {
    const step = () => (this.#step = send().then((view) => this.#take(view)));
    const shown = this.change(step).then(() => this.#visit());
    return whileBusy(byId("complete"), () => Promise.all([shown, sleep(DOUBLE_CLICK_MS)]));
  }

  get #isOnShow() {
    const [{ frame, player, view }, { position, box }] = [this.scene, this.#patch];
    const here = frame.position === position && player.position === position;
    return here && view.picture.levels.length > 0 && view.shows(box);
  }

  get #isOpen() {
    return !byId("check-panel").hidden;
  }

  get #patch() {
    return this.#patches.find((patch) => patch.number === this.#current) ?? null;
  }

  /** Call when any tab has been chosen. */
  async follow() {
    this.#markPatch();
    await this.refresh();
    if (this.#isOpen) await this.#visit();
  }

  refresh = newestOnly(async () => {
    if (!this.#isOpen) return;
    // An answer from before or during a step would undo what that step shows.
    const step = this.#step;
    await Promise.allSettled([step]);
    const view = await get("api/check");
    if (step === this.#step) this.#take(view);
  });

  #take({ patches, figures, dealt }) {
    this.#patches = patches.filter((patch) => patch.position !== null);
    const firstOpen = this.#patches.find((patch) => !patch.complete)?.number ?? null;
    this.#current = dealt === undefined ? (this.#patch?.number ?? firstOpen) : dealt;
    if (dealt !== undefined || firstOpen !== null) byId("all-complete").hidden = dealt !== null;
    this.show(figures);
    showFigures(figures);
    this.#showTask();
  }

  #showTask() {
    const patch = this.#patch;
    const working = Boolean(patch) && !patch.complete;
    byId("check-intro").hidden = this.#patches.length > 0;
    byId("patch-task").hidden = !working;
    byId("reopen").hidden = !patch?.complete;
    byId("reopen").textContent = `Open patch ${this.#current} again`;
    byId("deal").hidden = working || !byId("all-complete").hidden;
    byId("deal").textContent = this.#patches.length ? "Go on with the next patch" : "Start checking";
    byId("patch-name").textContent = `Patch ${this.#current}`;
    byId("patch-list").replaceChildren(...this.#patches.map((each) => this.#chip(each)));
    this.#markPatch();
  }

  #chip({ number: own, complete }) {
    const chip = element("button", { className: complete ? "complete" : "" }, String(own));
    chip.title = `Show patch ${own}, which is ${complete ? "complete" : "not complete"}`;
    chip.setAttribute("aria-current", String(own === this.#current));
    chip.onclick = () => {
      this.#current = own;
      this.#showTask();
      return this.#visit();
    };
    return chip;
  }

  #markPatch() {
    this.scene.patch = this.#isOpen ? this.#patch : null;
    this.scene.view.redraw();
  }

  async #visit() {
    const { offer, sketch } = this.scene.editor;
    if (!this.#patch || offer || sketch.underWay) return;
    const { position, box } = this.#patch;
    const [left, top, width, height] = box;
    await this.scene.player.go(position);
    const side = Math.max(width, height);
    const middle = { x: left + width / 2, y: top + height / 2 + ABOVE_HINT * side, major: side };
    this.scene.view.focus(middle, PATCH_IN_VIEW);
  }
}

function showFigures(figures) {
  const notes = figures?.notes ?? [];
  byId("check-notes").replaceChildren(...notes.map((note) => element("li", {}, note)));
  byId("checked").hidden = !figures?.d32;
  if (!figures?.d32) return;
  const { unit, history, more_patches_for_5_percent: more } = figures;
  drawNarrowing(byId("narrowing"), history);
  byId("more-patches").textContent = figures.basis === "labels" ? "" : moreText(more);
  const fact = (key, text) => {
    const bounds = range(figures[`${key}_interval`], text);
    if (figures[key] === null) return null;
    const value = text(figures[key]);
    return bounds && bounds !== `${value} to ${value}` ? `${value} (${bounds})` : value;
  };
  fillFacts(byId("checked-facts"), [
    ["Bubbles found (recall)", fact("recall", percent)],
    ["Real detections (precision)", fact("precision", percent)],
    ["Error in size", fact("size_bias", signedPercent)],
    [`Checked d₁₀, ${unit}`, fact("d10", number)],
    [`Checked d₃₀, ${unit}`, fact("d30", number)],
    ["Checked holdup", fact("holdup", (share) => percent(share, 1))],
  ]);
}

function moreText(more) {
  if (more === null) return "It is too early to say how many patches you need for ±5%.";
  if (more === 0) return "That is within ±5%, so you can stop here.";
  return `About ${count(more, "more patch", "more patches")} would bring it to ±5%.`;
}
