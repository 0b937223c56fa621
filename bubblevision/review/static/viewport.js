// The canvas: a picture that zooms and pans, with layers over it and a tool under the pointer.

import { byId } from "./dom.js";
import { distance } from "./ellipse.js";

const MAX_ZOOM = 40;
const SHOW_PIXELS_FROM = 6;
const ZOOM_STEP = 1.5;
const DRAG_FROM_PX = 4;
const MARGIN = { top: 56, side: 12, bottom: 12 }; // the toolbar floats in the top margin

/**
 * `layers` are functions (context, viewport) that draw in screen pixels.
 * `tool` may have, with points in picture pixels: hover(point) -> cursor, click(point, event),
 * and grab(point, event) -> {move(point), drop(point), cancel()}, or null to pan.
 */
export class Viewport {
  layers = [];
  tool = {};
  picture = null;
  zoom = 1;
  #origin = { x: 0, y: 0 }; // where on the screen the picture's top left corner is
  #fitted = true;
  #press = null;
  #drawing = false;

  constructor(canvas) {
    this.canvas = canvas;
    this.context = canvas.getContext("2d", { alpha: false });
    this.backdrop = getComputedStyle(canvas).backgroundColor;
    this.#resize();
    new ResizeObserver(() => this.#resize()).observe(canvas);
    canvas.addEventListener("wheel", (event) => this.#wheel(event), { passive: false });
    canvas.addEventListener("pointerdown", (event) => this.#down(event));
    canvas.addEventListener("pointermove", (event) => this.#move(event));
    canvas.addEventListener("pointerup", (event) => this.#up(event));
    canvas.addEventListener("pointercancel", () => this.#cancel());
    addEventListener("keydown", (event) => this.#key(event), { capture: true });
    canvas.addEventListener("pointerleave", () => this.tool.hover?.(null));
    canvas.addEventListener("contextmenu", (event) => event.preventDefault());
    byId("zoom-in").onclick = () => this.zoomBy(ZOOM_STEP);
    byId("zoom-out").onclick = () => this.zoomBy(1 / ZOOM_STEP);
    byId("zoom-fit").onclick = () => this.fit();
  }

  /** Show a picture, keeping the view if it is as large as the last one. */
  show(picture) {
    const same = picture.width === this.picture?.width && picture.height === this.picture?.height;
    this.picture = picture;
    if (same) this.redraw();
    else this.fit();
  }

  // Pixel centres are at whole numbers, so the picture's corner is at -0.5.
  toScreen({ x, y }) {
    return { x: this.#origin.x + (x + 0.5) * this.zoom, y: this.#origin.y + (y + 0.5) * this.zoom };
  }

  toPicture({ x, y }) {
    return { x: (x - this.#origin.x) / this.zoom - 0.5, y: (y - this.#origin.y) / this.zoom - 0.5 };
  }

  fit() {
    if (!this.picture) return;
    const { width, height } = this.picture;
    this.#centre({ x: (width - 1) / 2, y: (height - 1) / 2 }, this.#fittingZoom());
    this.#fitted = true;
  }

  /** Bring a bubble to the middle, in a view so many `times` as large, to judge it by. */
  focus(ellipse, times = 3.5) {
    const zoom = Math.min(this.width, this.height) / (times * ellipse.major);
    this.#centre(ellipse, Math.min(Math.max(zoom, this.#fittingZoom()), SHOW_PIXELS_FROM - 1));
  }

  /** Whether any of a box [left, top, width, height] is on the screen. */
  shows([x, y, width, height]) {
    const [from, to] = [this.toScreen({ x, y }), this.toScreen({ x: x + width, y: y + height })];
    return to.x > 0 && to.y > 0 && from.x < this.width && from.y < this.height;
  }

  zoomBy(factor, about = { x: this.width / 2, y: this.height / 2 }) {
    if (!this.picture) return;
    const zoom = Math.min(Math.max(this.zoom * factor, this.#fittingZoom() / 2), MAX_ZOOM);
    this.#place(this.toPicture(about), about, zoom);
  }

  redraw() {
    if (this.#drawing) return;
    this.#drawing = true;
    requestAnimationFrame(() => this.#draw());
  }

  #fittingZoom() {
    const [width, height] = [
      this.width - 2 * MARGIN.side,
      this.height - MARGIN.top - MARGIN.bottom,
    ];
    return Math.min(width / this.picture.width, height / this.picture.height);
  }

  #centre(point, zoom) {
    const middle = { x: this.width / 2, y: (this.height + MARGIN.top - MARGIN.bottom) / 2 };
    this.#place(point, middle, zoom);
  }

  #place(point, screen, zoom) {
    this.zoom = zoom;
    this.#origin = { x: screen.x - (point.x + 0.5) * zoom, y: screen.y - (point.y + 0.5) * zoom };
    this.#fitted = false;
    byId("zoom-fit").textContent = `${Math.round(100 * zoom)}%`;
    this.redraw();
  }

  #resize() {
    [this.width, this.height] = [this.canvas.clientWidth, this.canvas.clientHeight];
    this.canvas.width = Math.round(this.width * devicePixelRatio);
    this.canvas.height = Math.round(this.height * devicePixelRatio);
    if (this.#fitted) this.fit();
    this.#draw();
  }

  #draw() {
    this.#drawing = false;
    const { context } = this;
    context.setTransform(devicePixelRatio, 0, 0, devicePixelRatio, 0, 0);
    context.fillStyle = this.backdrop;
    context.fillRect(0, 0, this.width, this.height);
    if (!this.picture) return;
    const { width, height, levels } = this.picture;
    if (levels.length) {
      const halvings = Math.floor(-Math.log2(this.zoom * devicePixelRatio));
      const level = levels[Math.min(Math.max(halvings, 0), levels.length - 1)];
      context.imageSmoothingEnabled = this.zoom < SHOW_PIXELS_FROM;
      const { x, y } = this.#origin;
      context.drawImage(level, x, y, width * this.zoom, height * this.zoom);
    }
    for (const layer of this.layers) {
      context.save();
      layer(context, this);
      context.restore();
    }
  }

  #wheel(event) {
    event.preventDefault();
    const pixels =
      event.deltaMode === WheelEvent.DOM_DELTA_PIXEL ? event.deltaY : 33 * event.deltaY;
    // A pinch on a touchpad arrives as small wheel steps with the control key set.
    const rate = event.ctrlKey && Math.abs(pixels) < 50 ? 0.01 : 0.002;
    this.zoomBy(Math.exp(-rate * pixels), onCanvas(event));
  }

  #down(event) {
    if (!this.picture) return;
    this.canvas.setPointerCapture(event.pointerId);
    const screen = onCanvas(event);
    const point = this.toPicture(screen);
    const primary = event.button === 0;
    const drag = primary ? this.tool.grab?.(point, event) : null;
    this.#press = { screen, point, primary, drag, moved: false };
  }

  #move(event) {
    const screen = onCanvas(event);
    const press = this.#press;
    if (!press) {
      this.canvas.style.cursor = this.tool.hover?.(this.toPicture(screen)) ?? "grab";
      return;
    }
    press.moved ||= distance(screen, press.screen) >= DRAG_FROM_PX;
    if (!press.moved) return;
    this.tool.hover?.(null);
    if (press.drag) press.drag.move(this.toPicture(screen));
    else this.#place(press.point, screen, this.zoom);
    this.redraw();
  }

  /** Esc ends a drag. Other keys wait, since they could change what is being dragged. */
  #key(event) {
    if (!this.#press?.drag || !this.#press.moved) return;
    event.stopImmediatePropagation();
    if (event.key === "Escape") this.#cancel();
  }

  #cancel() {
    this.#press?.drag?.cancel?.();
    this.#press = null;
    this.redraw();
  }

  #up(event) {
    const press = this.#press;
    this.#press = null;
    if (!press) return;
    if (press.moved) press.drag?.drop(this.toPicture(onCanvas(event)));
    else if (press.primary) this.tool.click?.(press.point, event);
    this.redraw();
  }
}

function onCanvas(event) {
  const { left, top } = event.currentTarget.getBoundingClientRect();
  return { x: event.clientX - left, y: event.clientY - top };
}
