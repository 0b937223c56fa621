// Geometry of an ellipse {x, y, major, minor, angle}: full axes in pixels, angle in degrees.

const SMALLEST_AXIS = 2;

export const radians = (degrees) => (degrees * Math.PI) / 180;
export const distance = (a, b) => Math.hypot(a.x - b.x, a.y - b.y);
export const asList = (e) => [e.x, e.y, e.major, e.minor, e.angle];
export const fromList = ([x, y, major, minor, angle]) => ({ x, y, major, minor, angle });

const direction = (from, to) => (Math.atan2(to.y - from.y, to.x - from.x) * 180) / Math.PI;

/** The point that lies `along` the major axis and `across` it from the centre. */
function pointAt(e, along, across) {
  const [cos, sin] = [Math.cos(radians(e.angle)), Math.sin(radians(e.angle))];
  return { x: e.x + along * cos - across * sin, y: e.y + along * sin + across * cos };
}

/** The corners of a bubble's outline. Its `shape` has them in half axes, so it follows a drag. */
export const corners = (e) => e.shape.map(([u, v]) => pointAt(e, (u * e.major) / 2, (v * e.minor) / 2));

function onAxes(e, point) {
  const [cos, sin] = [Math.cos(radians(e.angle)), Math.sin(radians(e.angle))];
  const [dx, dy] = [point.x - e.x, point.y - e.y];
  return { along: dx * cos + dy * sin, across: dy * cos - dx * sin };
}

export function contains(e, point, slack = 0) {
  const { along, across } = onAxes(e, point);
  return Math.hypot(along / (e.major / 2 + slack), across / (e.minor / 2 + slack)) <= 1;
}

/** The smallest ellipse under a point, so that a bubble in front of a large one can be picked. */
export function smallestAt(ellipses, point, slack) {
  const under = ellipses.filter((e) => contains(e, point, slack));
  return under.sort((a, b) => a.major * a.minor - b.major * b.minor)[0] ?? null;
}

/** The ends of both axes, and a knob `gap` beyond the major axis that turns the ellipse. */
export function handles(e, gap) {
  return [
    { kind: "major", side: 1, ...pointAt(e, e.major / 2, 0) },
    { kind: "major", side: -1, ...pointAt(e, -e.major / 2, 0) },
    { kind: "minor", side: 1, ...pointAt(e, 0, e.minor / 2) },
    { kind: "minor", side: -1, ...pointAt(e, 0, -e.minor / 2) },
    { kind: "turn", side: 1, ...pointAt(e, e.major / 2 + gap, 0) },
  ];
}

/** The ellipse with one handle dragged to a point. The opposite end of that axis stays put. */
export function dragged(e, { kind, side }, point) {
  if (kind === "turn") return { ...e, angle: direction(e, point) };
  const { along, across } = onAxes(e, point);
  const reach = side * (kind === "major" ? along : across);
  const axis = Math.max(reach + e[kind] / 2, SMALLEST_AXIS);
  const shift = (side * (axis - e[kind])) / 2;
  const centre = kind === "major" ? pointAt(e, shift, 0) : pointAt(e, 0, shift);
  return { ...e, ...centre, [kind]: axis };
}

export function scaled(e, factor) {
  const axis = (length) => Math.max(length * factor, SMALLEST_AXIS);
  return { ...e, major: axis(e.major), minor: axis(e.minor) };
}

/** The circle that has the line between two points as its diameter. */
export function across(from, to) {
  const width = Math.max(distance(from, to), SMALLEST_AXIS);
  const centre = { x: (from.x + to.x) / 2, y: (from.y + to.y) / 2 };
  return { ...centre, major: width, minor: width, angle: direction(from, to) };
}
