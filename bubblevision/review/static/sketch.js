// An outline in the making: a smooth curve through clicked points, or a line drawn freehand.

import { SELECTED, drawHandle, stroke, traceLine } from "./drawing.js";
import { distance } from "./ellipse.js";

const FEWEST_POINTS = 3;
const STEPS = 12; // of the curve from one point to the next
// In screen pixels.
const REACH = 8;
const FREEHAND_GAP = 3;

export class Sketch {
  #points = [];
  #freehand = false;
  #pointer = null;

  /** `on` has change() and finish(polygon). */
  constructor(view, on) {
    this.view = view;
    this.on = on;
  }

  get begun() {
    return this.#points.length > 0;
  }

  /** More than a stray click. */
  get underWay() {
    return this.#freehand || this.#points.length > 1;
  }

  get canFinish() {
    return this.#points.length >= FEWEST_POINTS;
  }

  hover(point) {
    this.#pointer = point;
    if (this.begun) this.view.redraw();
  }

  /** A click on the first point closes the outline, and so does a double click. */
  click(point) {
    if (this.#isAtAnEnd(point)) this.finish();
    else this.#set([...this.#points, point]);
  }

  grab(start) {
    // A click that slips must not turn a clicked outline into a freehand one.
    if (this.begun) return { move: () => {}, drop: () => this.click(start) };
    const move = (point) => {
      this.#freehand = true;
      if (!this.begun) this.#set([start]);
      if (this.#onScreen(point, this.#points.at(-1)) >= FREEHAND_GAP) this.#points.push(point);
    };
    const drop = () => {
      const slipped = this.#points.every((point) => this.#onScreen(point, start) < REACH);
      this.#freehand = false;
      if (slipped) this.#set([start]);
      else if (this.canFinish) this.#hand(this.#points);
      else this.clear();
    };
    return { move, drop, cancel: () => this.clear() };
  }

  finish() {
    if (this.canFinish) this.#hand(closedCurve(this.#points));
  }

  takeBack() {
    this.#set(this.#points.slice(0, -1));
  }

  clear() {
    this.#freehand = false;
    this.#set([]);
  }

  draw(context, view) {
    if (!this.begun) return;
    const ahead = this.#pointer && !this.#isAtAnEnd(this.#pointer) ? [this.#pointer] : [];
    const points = [...this.#points, ...ahead];
    const straight = this.#freehand || points.length < FEWEST_POINTS;
    traceLine(context, view, straight ? points : closedCurve(points));
    if (!straight) context.closePath();
    stroke(context, SELECTED, 2);
    if (this.#freehand) return;
    this.#points.forEach((point, i) => drawHandle(context, view, point, i ? "#fff" : SELECTED));
  }

  #onScreen(one, other) {
    return distance(one, other) * this.view.zoom;
  }

  #isAtAnEnd(point) {
    const ends = this.begun ? [this.#points[0], this.#points.at(-1)] : [];
    return ends.some((end) => this.#onScreen(end, point) < REACH);
  }

  #hand(polygon) {
    this.clear();
    this.on.finish(polygon);
  }

  #set(points) {
    this.#points = points;
    this.on.change();
    this.view.redraw();
  }
}

/**
 * A smooth closed curve through points, which is their ellipse if they are spread around one.
 * Straight lines would not do: between six points on a circle they make it 9% too small.
 */
function closedCurve(points) {
  const mean = (term) => points.reduce((sum, point) => sum + term(point), 0) / points.length;
  const [x0, y0] = [mean(({ x }) => x), mean(({ y }) => y)];
  const xx = mean(({ x }) => (x - x0) ** 2);
  const shear = mean(({ x, y }) => (x - x0) * (y - y0)) / xx;
  const stretch = Math.sqrt(mean(({ x, y }) => (y - y0 - shear * (x - x0)) ** 2) / xx);
  const onALine = !(stretch > 1e-3 && stretch < 1e3);
  if (points.length === FEWEST_POINTS || onALine) return arcsThrough(points);
  // The arcs are drawn where the points are spread equally in all directions.
  const round = points.map(({ x, y }) => ({ x, y: (y - shear * x) / stretch }));
  return arcsThrough(round).map(({ x, y }) => ({ x, y: y * stretch + shear * x }));
}

/** A closed curve that is a circle if the points lie on one. */
function arcsThrough(points) {
  const at = (i) => points[(i + points.length) % points.length];
  // The tangent of the circle through each point and its two neighbours.
  const headings = points.map((point, i) => {
    const [before, after] = [at(i - 1), at(i + 1)];
    const ratio = (distance(point, after) / distance(before, point)) ** 2;
    const along = (axis) => (point[axis] - before[axis]) * ratio + after[axis] - point[axis];
    return Math.atan2(along("y"), along("x"));
  });
  return points.flatMap((from, i) => {
    const to = at(i + 1);
    const chord = Math.atan2(to.y - from.y, to.x - from.x);
    const control = (end, heading, side) => {
      const bend = 1 + Math.max(Math.cos(heading - chord), 0);
      const length = (side * 2 * distance(from, to)) / (3 * bend);
      return { x: end.x + length * Math.cos(heading), y: end.y + length * Math.sin(heading) };
    };
    const last = headings[(i + 1) % points.length];
    const controls = [from, control(from, headings[i], 1), control(to, last, -1), to];
    return Array.from({ length: STEPS }, (_, step) => bezier(controls, step / STEPS));
  });
}

function bezier(controls, t) {
  const weights = [(1 - t) ** 3, 3 * t * (1 - t) ** 2, 3 * t ** 2 * (1 - t), t ** 3];
  const mean = (axis) => controls.reduce((sum, point, i) => sum + weights[i] * point[axis], 0);
  return { x: mean("x"), y: mean("y") };
}
