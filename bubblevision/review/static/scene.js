// The frame on show in the review page: its picture, its bubbles and the selected one.

import { get } from "./api.js";
import { Colours } from "./colours.js";
import { byId, setPressed } from "./dom.js";
import { drawBubbles, drawRegion, drawScaleBar, drawTrails, stroke, traceLine } from "./drawing.js";
import { Editor } from "./editor.js";
import { distance } from "./ellipse.js";
import { keepClearOf, showSelected, showTip } from "./inspector.js";
import { BLANK, loadPicture } from "./pictures.js";
import { Player } from "./player.js";
import { Viewport } from "./viewport.js";

export class Scene {
  frame = null;
  #shown = { outlines: true, trails: true };

  /** `on` has select(bubble), and the editor's reshape, add and addAt. */
  constructor(run, on) {
    this.run = run;
    this.view = new Viewport(byId("canvas"));
    this.colours = new Colours(run.reasons);
    this.player = new Player(run, (position) => this.#load(position));
    this.editor = new Editor(this.view, {
      ...on,
      hover: (bubble, point) => showTip(bubble, point && this.view.toScreen(point), run),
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

  select(bubble) {
    this.editor.selected = bubble ?? null;
    this.editor.draft = null;
    showSelected(this.selected, this.run);
    byId("tip").hidden = true;
    this.view.redraw();
  }

  /** The bubble of this frame that has its centre where `ellipse` has. */
  find(ellipse) {
    const gap = (bubble) => distance(bubble, ellipse) + Math.abs(bubble.major - ellipse.major);
    return this.frame.bubbles.find((bubble) => gap(bubble) < 0.1);
  }

  /** Take a newer version of the frame on show; one of another frame has come too late. */
  update(frame, selected = this.selected) {
    if (frame.position !== this.frame.position) return;
    const { draft } = this.editor;
    this.#take(frame);
    this.select(selected && this.find(selected));
    this.editor.draft = draft;
  }

  async refresh() {
    this.update(await get(`api/frames/${this.frame.position}`));
  }

  #take(frame) {
    this.frame = frame;
    this.editor.bubbles = frame.bubbles;
    this.colours.showLegend(frame.bubbles);
  }

  async #load(position) {
    const pictureOf = (at) => loadPicture(`api/frames/${at}/picture`);
    const [frame, picture] = await Promise.all([
      get(`api/frames/${position}`),
      pictureOf(position).catch((error) => ({ error: error.message })),
    ]);
    // In footage the selection follows its bubble from frame to frame.
    const track = this.selected?.track ?? undefined;
    this.#take(frame);
    this.select(frame.bubbles.find((bubble) => bubble.track === track));
    const size = frame.width ? { width: frame.width, height: frame.height } : BLANK;
    this.view.show(picture.error ? { ...size, levels: [] } : picture);
    this.player.label(position, frame.place);
    byId("no-picture").hidden = !picture.error;
    byId("no-picture-text").textContent = frame.error ?? picture.error;
    byId("relocate").hidden = Boolean(frame.error);
    if (!picture.error && position + 1 < this.run.frames) pictureOf(position + 1).catch(() => {});
  }

  #draw(context, view) {
    const [{ bubbles }, { region }] = [this.frame, this.run];
    if (region.length === 1)
      drawRegion(
        context,
        view,
        region[0].map(([x, y]) => ({ x, y })),
      );
    for (const outline of region.length > 1 ? region : []) {
      traceLine(
        context,
        view,
        outline.map(([x, y]) => ({ x, y })),
      );
      context.closePath();
      stroke(context, "#fff", 1.25);
    }
    if (this.#shown.trails) drawTrails(context, view, bubbles, this.colours.of);
    context.globalAlpha = 1;
    const others = bubbles.filter((bubble) => bubble !== this.selected);
    if (this.#shown.outlines) drawBubbles(context, view, others, this.colours.of);
    const { selected } = this;
    if (selected) keepClearOf(view.toScreen(selected), (selected.major * view.zoom) / 2);
    drawScaleBar(context, view, this.run.units_per_px, this.run.unit);
  }

  #toggle(id, flip) {
    byId(id).onclick = () => {
      setPressed(byId(id), flip());
      this.colours.showLegend(this.frame.bubbles);
      this.view.redraw();
    };
  }
}
