// The frame on show in the review page: its picture, its bubbles and gas, and what is selected.

import { get } from "./api.js";
import { COLOURS, Colours } from "./colours.js";
import { byId, setPressed } from "./dom.js";
import {
  drawBubbles,
  drawGas,
  drawPatch,
  drawRegion,
  drawScaleBar,
  drawTrails,
  stroke,
  traceLine,
} from "./drawing.js";
import { Editor } from "./editor.js";
import { distance, fromList } from "./ellipse.js";
import { keepClearOf, showSelection, showTip } from "./inspector.js";
import { BLANK, loadPicture } from "./pictures.js";
import { Player } from "./player.js";
import { showHint } from "./tools.js";
import { Viewport } from "./viewport.js";

const asPoints = (corners) => corners.map(([x, y]) => ({ x, y }));
const isAt = (ellipse) => (other) =>
  distance(other, ellipse) + Math.abs(other.major - ellipse.major) < 0.1;

export class Scene {
  frame = null;
  /** The patch being checked: its `position` and `box`. */
  patch = null;
  #shown = { outlines: true, gas: true, trails: true };

  /** `on` has the editor's select, selectSpot, reshape, add, addAt, outline and unanswered. */
  constructor(run, on) {
    this.run = run;
    this.view = new Viewport(byId("canvas"));
    this.colours = new Colours(run.reasons, run.border_reasons);
    this.player = new Player(run, (position) => this.#load(position));
    this.editor = new Editor(this.view, {
      ...on,
      hover: (bubble, point) => showTip(bubble, point && this.view.toScreen(point), run),
      change: () => {
        if (this.editor.sketch.begun) this.player.pause();
        this.#showCards();
      },
    });
    this.view.tool = this.editor;
    this.view.layers = [(context, view) => this.#draw(context, view), this.editor.draw];
    byId("trails").hidden = !run.footage;
    for (const name of Object.keys(this.#shown)) {
      this.#toggle(name, () => (this.#shown[name] = !this.#shown[name]));
    }
    this.#toggle("by-reason", () => (this.colours.byReason = !this.colours.byReason));
  }

  get selected() {
    return this.editor.selected;
  }

  /** Select some bubbles of this frame, or none and a spot of its gas. */
  select(bubbles, spot = null) {
    const selection = bubbles.filter(Boolean);
    Object.assign(this.editor, { selection, spot: spot ?? null, draft: null });
    byId("tip").hidden = true;
    this.#showCards();
  }

  /** Show the server's offer to remove fragments, or none. */
  async offer(offer) {
    const { editor } = this;
    const key = JSON.stringify(offer);
    if (key === (editor.offer?.key ?? "null")) return;
    editor.offer = null;
    if (offer) {
      const bubble = fromList(offer.bubble);
      if (offer.position !== this.player.position) await this.player.go(offer.position);
      if (!this.view.shows([bubble.x, bubble.y, 0, 0])) this.view.focus(bubble);
      editor.offer = { ...offer, key, fragments: offer.fragments.map(fromList) };
      if (!editor.sketch.underWay) editor.sketch.clear();
      this.select([this.find(bubble)]);
    }
    this.#showCards();
  }

  /** The bubble of this frame that has its centre where `ellipse` has. */
  find(ellipse) {
    return this.frame.bubbles.find(isAt(ellipse));
  }

  findSpot(ellipse) {
    return this.frame.gas.find(isAt(ellipse));
  }

  /** Take a newer version of the frame on show; one of another frame has come too late. */
  update(frame, selection = this.editor.selection) {
    if (frame.position !== this.frame.position) return;
    const { draft, spot } = this.editor;
    this.#take(frame);
    const bubbles = selection.map((ellipse) => this.find(ellipse));
    this.select(bubbles, spot && !bubbles.length ? this.findSpot(spot) : null);
    this.editor.draft = draft;
    this.#showCards();
  }

  async refresh() {
    this.update(await get(`api/frames/${this.frame.position}`));
  }

  #take(frame) {
    this.frame = frame;
    this.editor.bubbles = frame.bubbles;
    this.editor.spots = this.#shown.gas ? frame.gas : [];
    this.colours.showLegend(frame.bubbles, this.editor.spots);
  }

  #showCards() {
    showSelection(this.editor, this.run);
    showHint(this.editor);
    this.view.redraw();
  }

  async #load(position) {
    const pictureOf = (at) => loadPicture(`api/frames/${at}/picture`);
    const [frame, picture] = await Promise.all([
      get(`api/frames/${position}`),
      pictureOf(position).catch((error) => ({ error: error.message })),
    ]);
    // In footage the selection follows its bubble from frame to frame.
    const track = this.selected?.track ?? undefined;
    if (position !== this.frame?.position) this.editor.sketch.clear();
    this.#take(frame);
    this.select([frame.bubbles.find((bubble) => bubble.track === track)]);
    const size = frame.width ? { width: frame.width, height: frame.height } : BLANK;
    this.view.show(picture.error ? { ...size, levels: [] } : picture);
    this.player.label(position, frame.place);
    Object.assign(byId("frame-note"), { textContent: frame.note, hidden: !frame.note });
    byId("no-picture").hidden = !picture.error;
    byId("no-picture-text").textContent = frame.error ?? picture.error;
    byId("relocate").hidden = Boolean(frame.error);
    if (!picture.error && position + 1 < this.run.frames) pictureOf(position + 1).catch(() => {});
  }

  #draw(context, view) {
    const [{ bubbles }, { region }, { selection, spot }] = [this.frame, this.run, this.editor];
    if (region.length === 1) drawRegion(context, view, asPoints(region[0]), COLOURS.region);
    for (const outline of region.length > 1 ? region : []) {
      traceLine(context, view, asPoints(outline));
      context.closePath();
      stroke(context, COLOURS.region, 1.25);
    }
    if (this.#shown.trails) drawTrails(context, view, bubbles, this.colours.of);
    context.globalAlpha = 1;
    if (this.#shown.outlines) {
      // While the user draws or checks, the edges under the gas have to be seen.
      const faint = this.editor.tool === "outline" || Boolean(this.patch);
      drawGas(context, view, this.editor.spots, COLOURS.gas, faint);
    }
    const others = this.#shown.outlines ? bubbles.filter((b) => !selection.includes(b)) : [];
    if (this.patch?.position === this.frame.position)
      drawPatch(context, view, this.patch.box, others, this.colours.of);
    else drawBubbles(context, view, others, this.colours.of);
    const shown = spot ?? selection[0];
    if (shown) keepClearOf(view.toScreen(shown), (shown.major * view.zoom) / 2);
    drawScaleBar(context, view, this.run.units_per_px, this.run.unit);
  }

  #toggle(id, flip) {
    byId(id).onclick = () => {
      setPressed(byId(id), flip());
      this.#take(this.frame);
      this.view.redraw();
    };
  }
}
