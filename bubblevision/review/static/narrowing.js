// How the checked d32 and the detector's share of its interval have moved, patch by patch.

import { svgElement } from "./dom.js";
import { number, range, signedPercent } from "./format.js";

const [WIDTH, HEIGHT] = [360, 104];
const PLOT = { left: 40, right: WIDTH - 8, top: 8, bottom: HEIGHT - 18 };

/** Each step has `patches`, `d32` and `d32_detection_interval`. */
export function drawNarrowing(svg, history) {
  const steps = history.filter((step) => !step.d32_detection_interval.includes(null));
  svg.parentElement.hidden = !steps.length;
  if (!steps.length) return;
  const last = steps.at(-1);
  const [low, high] = last.d32_detection_interval;
  const bounds = steps.flatMap((step) => step.d32_detection_interval);
  // The first intervals can be so wide that they would flatten the rest.
  const least = Math.min(Math.max(Math.min(...bounds), last.d32 / 2), low, 0.93 * last.d32);
  const most = Math.max(Math.min(Math.max(...bounds), 1.6 * last.d32), high, 1.07 * last.d32);
  const x = (i) => PLOT.left + ((PLOT.right - PLOT.left) * (i + 0.5)) / Math.max(steps.length, 8);
  const y = (d) => {
    const share = Math.min(Math.max((d - least) / (most - least), 0), 1);
    return PLOT.bottom - share * (PLOT.bottom - PLOT.top);
  };
  const [top, bottom] = [y(1.05 * last.d32), y(0.95 * last.d32)];
  const band = { x: PLOT.left, width: PLOT.right - PLOT.left, y: top, height: bottom - top };
  const labelled = Math.ceil(steps.length / 10);
  const marks = steps.flatMap(({ patches, d32, d32_detection_interval: [from, to] }, i) => [
    svgElement("path", { class: "reach", d: `M${x(i)} ${y(from)}V${y(to)}` }),
    svgElement("circle", { cx: x(i), cy: y(d32), r: 2.5 }),
    svgElement("text", { x: x(i), y: HEIGHT - 3 }, i % labelled ? "" : String(patches)),
  ]);
  const tick = (d) => svgElement("text", { class: "tick", x: PLOT.left - 6, y: y(d) + 4 }, number(d));
  svg.setAttribute("viewBox", `0 0 ${WIDTH} ${HEIGHT}`);
  svg.replaceChildren(svgElement("rect", band), ...marks, tick(least), tick(most));
  const relative = (d) => signedPercent(d / last.d32 - 1);
  svg.parentElement.querySelector("b").textContent = range([low, high], relative);
}
