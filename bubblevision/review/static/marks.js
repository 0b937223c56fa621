// What the pointer draws during set-up: the two points of the scale, and the region.

import { SELECTED, drawHandle, drawRegion, stroke, traceLine } from "./drawing.js";
import { distance } from "./ellipse.js";

const REACH = 9; // screen pixels

/** Points that are put down one by one and can be dragged afterwards. */
class Points {
  points = [];
  placing = false;
  pointer = null;

  /** `changed()` is called when the points are complete, and again whenever one has moved. */
  constructor(view, changed) {
    this.view = view;
    this.changed = changed;
  }

  begin() {
    this.points = [];
    this.placing = true;
  }

  clear() {
    this.points = [];
    this.placing = false;
    this.view.redraw();
  }

  finish() {
    this.placing = false;
    this.changed();
    this.view.redraw();
  }

  hover(point) {
    this.pointer = point;
    if (this.placing) this.view.redraw();
    return this.placing ? "crosshair" : point && this.indexAt(point) >= 0 ? "move" : null;
  }

  grab(start) {
    const index = this.placing ? -1 : this.indexAt(start);
    if (index < 0) return null;
    const before = [...this.points];
    const cancel = () => (this.points = before);
    return { move: (point) => this.moveTo(index, point), drop: () => this.finish(), cancel };
  }

  moveTo(index, point) {
    this.points[index] = this.inside(point);
  }

  indexAt(point) {
    return this.points.findIndex((each) => distance(each, point) * this.view.zoom <= REACH);
  }

  inside({ x, y }) {
    const within = (value, size) => Math.min(Math.max(value, 0), size - 1);
    return { x: within(x, this.view.picture.width), y: within(y, this.view.picture.height) };
  }

  drawLine(context, view) {
    const loose = this.placing && this.pointer ? [this.pointer] : [];
    traceLine(context, view, [...this.points, ...loose]);
    stroke(context, SELECTED, 1.5);
  }
}

export class TwoPoints extends Points {
  click(point) {
    if (!this.placing) return;
    this.points.push(this.inside(point));
    if (this.points.length === 2) this.finish();
  }

  draw = (context, view) => {
    this.drawLine(context, view);
    // Open rings, so that the mark under each point stays visible.
    for (const { x, y } of this.points.map((point) => view.toScreen(point))) {
      context.beginPath();
      context.arc(x, y, REACH - 1, 0, 2 * Math.PI);
      stroke(context, SELECTED, 1.5);
    }
  };
}

export class Region extends Points {
  shape = "rectangle";

  /** The region as the `roi` setting writes it. */
  get text() {
    if (this.placing || !this.points.length) return "";
    const xs = this.points.map(({ x }) => Math.round(x));
    const ys = this.points.map(({ y }) => Math.round(y));
    if (this.shape === "polygon") return xs.flatMap((x, i) => [x, ys[i]]).join(",");
    const [left, top] = [Math.min(...xs), Math.min(...ys)];
    return [left, top, Math.max(...xs) - left + 1, Math.max(...ys) - top + 1].join(",");
  }

  set text(text) {
    const values = (text.match(/-?[\d.]+/g) ?? []).map(Number);
    this.clear();
    if (/[a-z]/i.test(text)) return; // the name of a mask file
    this.shape = values.length === 4 ? "rectangle" : "polygon";
    const [x, y, width, height] = values;
    if (values.length === 4) this.#span({ x, y }, { x: x + width - 1, y: y + height - 1 });
    else
      for (let i = 1; i < values.length; i += 2)
        this.points.push({ x: values[i - 1], y: values[i] });
  }

  click(point) {
    if (!this.placing || this.shape !== "polygon") return;
    if (this.indexAt(point) < 0) this.points.push(this.inside(point));
    else this.close();
  }

  close() {
    if (this.placing && this.shape === "polygon" && this.points.length >= 3) this.finish();
  }

  grab(start) {
    if (!this.placing || this.shape !== "rectangle") return super.grab(start);
    const move = (point) => this.#span(this.inside(start), this.inside(point));
    return { move, drop: () => this.finish(), cancel: () => (this.points = []) };
  }

  moveTo(index, point) {
    if (this.shape === "polygon") return super.moveTo(index, point);
    const [corner, opposite] = [this.inside(point), this.points[(index + 2) % 4]];
    this.points[index] = corner;
    this.points[(index + 1) % 4] = { x: opposite.x, y: corner.y };
    this.points[(index + 3) % 4] = { x: corner.x, y: opposite.y };
    return undefined;
  }

  draw = (context, view) => {
    if (this.placing && this.shape === "polygon") this.drawLine(context, view);
    else if (this.points.length) drawRegion(context, view, this.points);
    for (const point of this.points) drawHandle(context, view, point);
  };

  #span(from, to) {
    this.points = [from, { x: to.x, y: from.y }, to, { x: from.x, y: to.y }];
  }
}
