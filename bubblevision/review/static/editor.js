// The pointer on the review page: pick a bubble, reshape it, or draw a new one.

import { SELECTED, drawHandle, stroke, traceEllipse, traceLine } from "./drawing.js";
import { across, contains, distance, dragged, handles, smallestAt } from "./ellipse.js";

// In screen pixels.
const REACH = 8;
const TURN_KNOB_GAP = 22;

export class Editor {
  bubbles = [];
  selected = null;
  adding = false;
  /** The outline being dragged, which stays on show until the server has answered. */
  draft = null;
  #hovered = null;

  /** `on` has hover(bubble, point), select(bubble), reshape(ellipse), add(ellipse), addAt(point). */
  constructor(view, on) {
    this.view = view;
    this.on = on;
  }

  hover(point) {
    const bubble = point && !this.adding ? this.#bubbleAt(point) : null;
    if (bubble !== this.#hovered) this.view.redraw();
    this.#hovered = bubble;
    this.on.hover(bubble === this.selected ? null : bubble, point);
    if (!point) return null;
    if (this.adding || this.#handleAt(point)) return "crosshair";
    if (this.selected && contains(this.selected, point)) return "move";
    return bubble ? "pointer" : null;
  }

  click(point) {
    if (this.adding) this.on.addAt(point);
    else if (!this.#handleAt(point)) this.on.select(this.#bubbleAt(point));
  }

  grab(start) {
    if (this.adding) return this.#drag((point) => across(start, point), this.on.add);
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
      traceEllipse(context, view, this.#hovered);
      stroke(context, "#fff", 2);
    }
    const outline = this.draft ?? this.selected;
    if (!outline) return;
    context.setLineDash(outline.accepted === false ? [7, 4] : []);
    traceEllipse(context, view, outline);
    stroke(context, SELECTED, 2);
    context.setLineDash([]);
    if (this.adding) return;
    const knobs = this.#handles(outline);
    traceLine(context, view, [knobs[0], knobs.at(-1)]);
    stroke(context, SELECTED, 1);
    for (const knob of knobs)
      drawHandle(context, view, knob, knob.kind === "turn" ? SELECTED : "#fff");
  };

  #drag(outlineAt, finish) {
    return {
      move: (point) => (this.draft = outlineAt(point)),
      drop: (point) => finish(outlineAt(point)),
    };
  }

  #bubbleAt(point) {
    const slack = REACH / 2 / this.view.zoom;
    return smallestAt(this.bubbles, point, 0) ?? smallestAt(this.bubbles, point, slack);
  }

  #handles(outline) {
    return handles(outline, TURN_KNOB_GAP / this.view.zoom);
  }

  #handleAt(point) {
    if (!this.selected) return null;
    const away = (handle) => distance(handle, point);
    const [nearest] = this.#handles(this.selected).sort((a, b) => away(a) - away(b));
    // The middle of a small bubble is within reach of its handles, but should move it.
    return away(nearest) <= Math.min(REACH / this.view.zoom, away(this.selected)) ? nearest : null;
  }
}
