// The pointer on the review page: pick bubbles, reshape one, or draw a new one.

import { SELECTED, drawHandle, stroke, traceBubble, traceEllipse, traceLine } from "./drawing.js";
import { across, contains, distance, dragged, handles, smallestAt } from "./ellipse.js";
import { Sketch } from "./sketch.js";

// In screen pixels.
const REACH = 8;
const TURN_KNOB_GAP = 22;
const DOOMED = "#ff4d6d";

export class Editor {
  /** "select", "box", "add" or "outline". */
  tool = "select";
  bubbles = [];
  /** The selected bubbles. Only a single one has handles. */
  selection = [];
  /** The frame's spots of unexplained gas that are on show, and the selected one. */
  spots = [];
  spot = null;
  /** A new outline (`bubble`) and the `fragments` in it, which go unless they are `spared`. */
  offer = null;
  /** The outline being dragged, which stays on show until the server has answered. */
  draft = null;
  #hovered = null;
  #box = null;

  /**
   * `on` has hover(bubble, point), select(bubbles), selectSpot(spot), reshape(ellipse),
   * add(ellipse), addAt(point), outline(polygon), change() for a sketch or a spared fragment,
   * and unanswered() for a click that passes over the offer.
   */
  constructor(view, on) {
    this.view = view;
    this.on = on;
    this.sketch = new Sketch(view, { change: on.change, finish: on.outline });
  }

  get selected() {
    return this.selection.length === 1 ? this.selection[0] : null;
  }

  /** Those on offer. An outline that was begun before the offer came is finished first. */
  get fragments() {
    return this.offer && !this.sketch.underWay ? this.offer.fragments : [];
  }

  get #draws() {
    return this.tool === "add" || this.tool === "outline";
  }

  hover(point) {
    const bubble = point && !this.#draws ? this.#bubbleAt(point) : null;
    if (bubble !== this.#hovered) this.view.redraw();
    this.#hovered = bubble;
    this.sketch.hover(point);
    this.on.hover(bubble === this.selected ? null : bubble, point);
    if (!point) return null;
    if (smallestAt(this.fragments, point, 0)) return "pointer";
    if (this.tool !== "select" || this.#handleAt(point)) return "crosshair";
    if (this.selected && contains(this.selected, point)) return "move";
    return bubble || this.#spotAt(point) ? "pointer" : null;
  }

  click(point, { shiftKey }) {
    const fragment = smallestAt(this.fragments, point, 0);
    if (fragment) {
      fragment.spared = !fragment.spared;
      this.on.change();
    } else if (this.fragments.length) this.on.unanswered();
    else if (this.tool === "add") this.on.addAt(point);
    else if (this.tool === "outline") this.sketch.click(point);
    else if (shiftKey || !this.#handleAt(point)) this.#pick(point, shiftKey);
  }

  grab(start, { shiftKey }) {
    if (this.fragments.length) return null;
    if (this.tool === "add") return this.#drag((point) => across(start, point), this.on.add);
    if (this.tool === "outline") return this.sketch.grab(start);
    if (this.tool === "box" || shiftKey) return this.#dragBox(start, shiftKey);
    const bubble = this.selected;
    const handle = this.#handleAt(start);
    if (handle) return this.#drag((point) => dragged(bubble, handle, point), this.on.reshape);
    if (!bubble || !contains(bubble, start)) return null;
    const moved = ({ x, y }) => ({
      ...bubble,
      x: bubble.x + x - start.x,
      y: bubble.y + y - start.y,
    });
    return this.#drag(moved, this.on.reshape);
  }

  draw = (context, view) => {
    if (this.bubbles.includes(this.#hovered)) {
      traceBubble(context, view, this.#hovered);
      stroke(context, "#fff", 2);
    }
    for (const fragment of this.fragments.filter(({ spared }) => !spared)) {
      traceEllipse(context, view, fragment);
      context.fillStyle = `${DOOMED}55`;
      context.fill();
      stroke(context, DOOMED, 2);
    }
    const guess = this.spot && { ...this.spot, accepted: false };
    const outlines = this.draft ? [this.draft] : guess ? [guess] : this.selection;
    for (const outline of outlines) {
      context.setLineDash(outline.accepted === false ? [7, 4] : []);
      traceBubble(context, view, outline);
      stroke(context, SELECTED, 2);
      if (!outline.shape) continue;
      context.setLineDash([2, 4]);
      traceEllipse(context, view, outline);
      stroke(context, SELECTED, 1);
    }
    context.setLineDash([]);
    this.sketch.draw(context, view);
    if (this.#box) this.#drawBox(context, view);
    if (this.tool === "select" && this.selected) this.#drawHandles(context, view, outlines[0]);
  };

  #drawBox(context, view) {
    const [from, to] = this.#box;
    traceLine(context, view, [from, { ...from, x: to.x }, to, { ...from, y: to.y }]);
    context.closePath();
    context.fillStyle = `${SELECTED}22`;
    context.fill();
    stroke(context, SELECTED, 1);
  }

  #drawHandles(context, view, outline) {
    const knobs = this.#handles(outline);
    traceLine(context, view, [knobs[0], knobs.at(-1)]);
    stroke(context, SELECTED, 1);
    for (const knob of knobs)
      drawHandle(context, view, knob, knob.kind === "turn" ? SELECTED : "#fff");
  }

  #pick(point, extend) {
    const [bubble, spot] = [this.#bubbleAt(point), this.#spotAt(point)];
    const others = this.selection.filter((each) => each !== bubble);
    if (extend) {
      const isNew = bubble && others.length === this.selection.length;
      this.on.select(isNew ? [...others, bubble] : others);
    } else if (spot && !bubble?.accepted) this.on.selectSpot(spot);
    else this.on.select(bubble ? [bubble] : []);
  }

  #drag(outlineAt, finish) {
    return {
      move: (point) => (this.draft = outlineAt(point)),
      drop: (point) => finish(outlineAt(point)),
      cancel: () => (this.draft = null),
    };
  }

  /** Takes the bubbles centred in the box. A phantom with a low score would spoil a merge. */
  #dragBox(start, extend) {
    const drop = (end) => {
      this.#box = null;
      const between = (bubble, axis) => (bubble[axis] - start[axis]) * (bubble[axis] - end[axis]);
      const inside = this.bubbles.filter((b) => between(b, "x") <= 0 && between(b, "y") <= 0);
      const real = inside.filter((bubble) => bubble.real);
      const earlier = extend ? this.selection : [];
      this.on.select([...new Set([...earlier, ...(real.length ? real : inside)])]);
    };
    return { move: (point) => (this.#box = [start, point]), drop, cancel: () => (this.#box = null) };
  }

  #bubbleAt(point) {
    const slack = REACH / 2 / this.view.zoom;
    return smallestAt(this.bubbles, point, 0) ?? smallestAt(this.bubbles, point, slack);
  }

  #spotAt({ x, y }) {
    const holds = ([left, top, width, height]) =>
      x >= left && x <= left + width && y >= top && y <= top + height;
    return this.spots.find((spot) => spot.strips.some(holds));
  }

  #handles(outline) {
    return handles(outline, TURN_KNOB_GAP / this.view.zoom);
  }

  #handleAt(point) {
    if (!this.selected || this.tool !== "select") return null;
    const away = (handle) => distance(handle, point);
    const [nearest] = this.#handles(this.selected).sort((a, b) => away(a) - away(b));
    // The middle of a small bubble is within reach of its handles, but should move it.
    return away(nearest) <= Math.min(REACH / this.view.zoom, away(this.selected)) ? nearest : null;
  }
}
