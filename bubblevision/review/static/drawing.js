// What is drawn over the picture: outlines, trails, handles, the region and the scale bar.

import { corners, radians } from "./ellipse.js";

export const SELECTED = "#ffd60a";
const HALO = "rgba(0, 0, 0, 0.45)"; // keeps a line readable on a white ground
const HALO_UP_TO = 500; // outlines; beyond that it would only hide the picture and slow the pan

/** Stroke the current path. */
export function stroke(context, colour, width, halo = true) {
  if (halo) {
    Object.assign(context, { strokeStyle: HALO, lineWidth: width + 1.5 });
    context.stroke();
  }
  Object.assign(context, { strokeStyle: colour, lineWidth: width });
  context.stroke();
}

export function traceEllipse(context, view, ellipse) {
  const { x, y } = view.toScreen(ellipse);
  const [a, b] = [(ellipse.major * view.zoom) / 2, (ellipse.minor * view.zoom) / 2];
  context.beginPath();
  context.ellipse(x, y, a, b, radians(ellipse.angle), 0, 2 * Math.PI);
}

/** The bubble's own outline if it has one, and else its ellipse. */
export function traceBubble(context, view, bubble) {
  if (!bubble.shape) return traceEllipse(context, view, bubble);
  traceLine(context, view, corners(bubble));
  context.closePath();
}

export function traceLine(context, view, points) {
  context.beginPath();
  for (const point of points) {
    const { x, y } = view.toScreen(point);
    context.lineTo(x, y);
  }
}

function inView(view, ellipse) {
  const { x, y } = view.toScreen(ellipse);
  const reach = (ellipse.major * view.zoom) / 2;
  return x > -reach && y > -reach && x < view.width + reach && y < view.height + reach;
}

/** Bubbles that are left out are dashed too, so that colour is not the only sign. */
export function drawBubbles(context, view, bubbles, colourOf) {
  const visible = bubbles.filter((bubble) => inView(view, bubble));
  const few = visible.length <= HALO_UP_TO;
  for (const bubble of visible) {
    context.setLineDash(bubble.accepted || !few ? [] : [5, 3]);
    traceBubble(context, view, bubble);
    stroke(context, colourOf(bubble), few ? 1.5 : 1, few);
  }
}

/** Each spot is a list of strips [left, top, width, height]. */
export function drawGas(context, view, spots, colour, faint) {
  context.beginPath();
  for (const [left, top, width, height] of spots.flatMap((spot) => spot.strips)) {
    const { x, y } = view.toScreen({ x: left, y: top });
    context.rect(x, y, width * view.zoom, height * view.zoom);
  }
  context.fillStyle = colour + (faint ? "2b" : "55");
  context.fill();
}

export function drawTrails(context, view, bubbles, colourOf) {
  Object.assign(context, { globalAlpha: 0.8, lineJoin: "round" });
  for (const bubble of bubbles) {
    if (!bubble.trail) continue;
    traceLine(context, view, [...bubble.trail.map(([x, y]) => ({ x, y })), bubble]);
    stroke(context, colourOf(bubble), 1.25, false);
  }
}

export function drawHandle(context, view, point, fill = "#fff") {
  const { x, y } = view.toScreen(point);
  context.beginPath();
  context.arc(x, y, 4.5, 0, 2 * Math.PI);
  context.fillStyle = fill;
  context.fill();
  stroke(context, "#10161d", 1.25, false);
}

/** Dim what lies outside a polygon. */
export function drawRegion(context, view, points, colour = "#fff", dimming = 0.55) {
  traceLine(context, view, points);
  context.closePath();
  stroke(context, colour, 1.25);
  context.rect(0, 0, view.width, view.height);
  context.fillStyle = `rgba(16, 22, 29, ${dimming})`;
  context.fill("evenodd");
}

/** A patch's square. Only the bubbles centred in it are drawn at full strength. */
export function drawPatch(context, view, [x, y, width, height], bubbles, colourOf) {
  const [left, top, right, bottom] = [x, y, x + width, y + height].map((side) => side - 0.5);
  const holds = (bubble) =>
    bubble.x >= left && bubble.x < right && bubble.y >= top && bubble.y < bottom;
  context.globalAlpha = 0.5;
  const outside = bubbles.filter((bubble) => !holds(bubble));
  drawBubbles(context, view, outside, colourOf);
  context.globalAlpha = 1;
  context.setLineDash([]);
  const square = [
    { x: left, y: top },
    { x: right, y: top },
    { x: right, y: bottom },
    { x: left, y: bottom },
  ];
  drawRegion(context, view, square, "#fff", 0.3);
  drawBubbles(context, view, bubbles.filter(holds), colourOf);
}

/** The largest of 1, 2, 5, 10, 20... that is at most `limit`. */
export function roundBelow(limit) {
  const power = 10 ** Math.floor(Math.log10(limit));
  return Number(([5, 2, 1].find((step) => step * power <= limit) * power).toPrecision(1));
}

export function drawScaleBar(context, view, unitsPerPixel, unit) {
  const length = roundBelow((140 * unitsPerPixel) / view.zoom);
  const width = (length * view.zoom) / unitsPerPixel;
  const [right, bottom] = [view.width - 24, view.height - 24];
  context.fillStyle = "rgba(16, 22, 29, 0.8)";
  context.beginPath();
  context.roundRect(right - width - 12, bottom - 22, width + 24, 34, 6);
  context.fill();
  Object.assign(context, { fillStyle: "#fff", font: "12px sans-serif", textAlign: "center" });
  context.fillRect(right - width, bottom, width, 3);
  context.fillText(`${length} ${unit}`, right - width / 2, bottom - 6);
}
