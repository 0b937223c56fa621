// The size distribution, with d32 and its interval marked on it.

import { svgElement } from "./dom.js";
import { roundBelow } from "./drawing.js";
import { number } from "./format.js";

const [WIDTH, HEIGHT] = [376, 108];
const PLOT = { left: 6, right: WIDTH - 6, top: 14, bottom: HEIGHT - 18 };

/** `classes` has `edges`, and a share per class for each basis: `number` and `volume`. */
export function drawHistogram(svg, classes, basis, size) {
  svg.setAttribute("viewBox", `0 0 ${WIDTH} ${HEIGHT}`);
  if (!classes) return svg.replaceChildren();
  const { edges, [basis]: shares } = classes;
  const [first, last] = [edges[0], edges.at(-1)];
  const x = (d) => PLOT.left + ((PLOT.right - PLOT.left) * (d - first)) / (last - first);
  const densities = shares.map((share, i) => share / (edges[i + 1] - edges[i]));
  const tallest = Math.max(...densities);

  const bars = densities.map((density, i) => {
    // A class with one large bubble in it must stay visible: that bubble may carry d32.
    const height = density ? Math.max(((PLOT.bottom - PLOT.top) * density) / tallest, 1.5) : 0;
    const width = Math.max(x(edges[i + 1]) - x(edges[i]) - 1, 0.5);
    const range = `${number(edges[i])} to ${number(edges[i + 1])} ${size.unit}`;
    const title = svgElement("title", {}, `${range}: ${(100 * shares[i]).toFixed(1)}% by ${basis}`);
    const place = { x: x(edges[i]), y: PLOT.bottom - height, width, height };
    return svgElement("rect", { class: "bar", ...place }, title);
  });
  svg.replaceChildren(...bars, ...markD32(size, x), ...axis(first, last, x, size.unit));
}

function markD32({ d32, d32_interval: interval }, x) {
  const within = (d) => Math.min(Math.max(x(d), PLOT.left), PLOT.right);
  // An unknown bound leaves the band open to the edge of the plot.
  const [low, high] = (interval ?? [d32, d32]).map((d, side) =>
    d === null ? [PLOT.left, PLOT.right][side] : within(d),
  );
  const [y, height] = [PLOT.top, PLOT.bottom - PLOT.top];
  return [
    svgElement("rect", { class: "interval", x: low, y, width: high - low, height }),
    svgElement("path", { class: "mean", d: `M${x(d32)} ${y}v${height}` }),
    svgElement("text", { class: "mean", x: x(d32), y: y - 4 }, "d₃₂"),
  ];
}

function axis(first, last, x, unit) {
  const step = roundBelow((last - first) / 3.5);
  const parts = [svgElement("path", { class: "axis", d: `M0 ${PLOT.bottom}H${WIDTH}` })];
  const roomForUnit = 34;
  for (let i = Math.ceil(first / step); x(i * step) < WIDTH - roomForUnit; i += 1) {
    const at = x(i * step);
    parts.push(svgElement("path", { class: "axis", d: `M${at} ${PLOT.bottom}v3` }));
    parts.push(svgElement("text", { x: at, y: HEIGHT - 3 }, String(+(i * step).toPrecision(6))));
  }
  return [...parts, svgElement("text", { class: "unit", x: WIDTH, y: HEIGHT - 3 }, unit)];
}
