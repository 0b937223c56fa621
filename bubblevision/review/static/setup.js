// The set-up page: scale, region, conditions, a try on one frame, then the run.

import { get, post, upload } from "./api.js";
import { Colours } from "./colours.js";
import { byId, setPressed, showFailures, toast, whileBusy } from "./dom.js";
import { SELECTED, drawBubbles, drawHandle, stroke, traceLine } from "./drawing.js";
import { distance, smallestAt } from "./ellipse.js";
import * as form from "./form.js";
import { count, number, quantity } from "./format.js";
import { showTip } from "./inspector.js";
import { Region, TwoPoints } from "./marks.js";
import { BLANK, loadPicture } from "./pictures.js";
import { Player } from "./player.js";
import { followJob } from "./progress.js";
import { listenForKeys, playerKeys } from "./shortcuts.js";
import { Viewport } from "./viewport.js";

showFailures();
const setup = await get("api/setup");
const view = new Viewport(byId("canvas"));
const colours = new Colours();
const line = new TwoPoints(view, measureLine);
const region = new Region(view, () => {
  byId("roi").value = region.text;
  return settingsChanged();
});
let preview = null; // the detections of the frame on show, if it has been tried
let seen = { channel: null, liquid: [] }; // what a run would make of the view
let rulerOnShow = null; // the ruler shot's name and marks, while it stands in for the frame

const player = new Player(setup, async (position) => {
  const [picture, { place }] = await Promise.all([
    loadPicture(`api/setup/frames/${position}/picture?channel=${seen.channel ?? ""}`).catch((error) => {
      toast(error.message, "error");
      return { ...(view.picture ?? BLANK), levels: [] };
    }),
    get(`api/setup/frames/${position}`),
  ]);
  showPicture(picture, null);
  player.label(position, place);
});

function showPicture(picture, ruler) {
  rulerOnShow = ruler;
  byId("back").hidden = !ruler;
  showPreview(null);
  view.show(picture);
}

function showPreview(found) {
  preview = found;
  byId("legend").hidden = !found;
  if (found) colours.showLegend(found.bubbles);
  const size = found?.d32 ? `, d₃₂ ${quantity(found.d32, found.unit)}` : "";
  const sentence = found
    ? [`${count(found.counted, "bubble")} in this frame${size}.`, ...found.warnings]
    : [];
  byId("preview-note").textContent = sentence.join(" ");
  view.redraw();
}

// The pointer

const placing = () => [line, region].find((marks) => marks.placing);
view.tool = {
  hover(point) {
    const bubble = point && preview && !placing() ? smallestAt(preview.bubbles, point, 0) : null;
    showTip(bubble, point && view.toScreen(point), preview);
    return line.hover(point) ?? region.hover(point);
  },
  click: (point) => placing()?.click(point),
  grab: (point) => (placing() ? placing().grab(point) : (line.grab(point) ?? region.grab(point))),
};
view.layers = [
  (context) => rulerOnShow || drawLiquid(context),
  (context) => rulerOnShow || region.draw(context, view),
  (context) => preview && drawBubbles(context, view, preview.bubbles, colours.of),
  (context) =>
    rulerOnShow?.marks.forEach(([x, y]) => drawHandle(context, view, { x, y }, SELECTED)),
  line.draw,
];

function startPlacing(marks, button, hint) {
  stopPlacing();
  marks.begin();
  setPressed(byId(button), true);
  Object.assign(byId("hint"), { textContent: hint, hidden: false });
  view.redraw();
}

function stopPlacing() {
  if (line.placing) line.clear();
  if (region.placing) region.text = byId("roi").value;
  for (const button of ["two-points", "rectangle", "polygon"]) setPressed(byId(button), false);
  byId("hint").hidden = true;
}

async function settingsChanged() {
  stopPlacing();
  const valid = await form.check();
  const tried = preview;
  if (valid) await lookAtView();
  if (tried && valid) await tryFrame();
}

/** Find the liquid and the colour channel. A refusal is shown when the frame is tried. */
async function lookAtView() {
  const before = seen.channel;
  seen = await post("api/setup/view", form.values()).catch(() => ({ ...seen, liquid: [] }));
  byId("view-note").textContent = [
    seen.liquid.length ? "The liquid was found within the dashed line; the rest is left out." : "",
    [null, "luma"].includes(seen.channel) ? "" : `The ${seen.channel} channel is used.`,
  ].join(" ");
  if (seen.channel !== before && !rulerOnShow) await player.go(player.position);
  view.redraw();
}

function drawLiquid(context) {
  if (String(seen.shape) !== String([view.picture?.height, view.picture?.width])) return;
  context.setLineDash([7, 5]);
  for (const outline of seen.liquid) {
    traceLine(
      context,
      view,
      outline.map(([x, y]) => ({ x, y })),
    );
    context.closePath();
    stroke(context, "#fff", 1.5);
  }
  context.setLineDash([]);
}

// The scale. It comes one way at a time, so each way clears what the others had set.

const scaleHint = byId("scale").placeholder;

function setScale(values, note) {
  const cleared = {
    scale: "",
    scale_y: "",
    scale_uncertainty: "",
    calibration: "",
    calibration_pitch: "",
  };
  form.fill({ ...cleared, ...values });
  byId("scale").placeholder = values.calibration ? "from the ruler shot" : scaleHint;
  Object.assign(byId("scale-note"), { textContent: note, className: "note" });
}

function showScaleControls(shown) {
  for (const id of ["line-controls", "ruler-controls"]) byId(id).hidden = id !== shown;
}

/** Show the outcome of a measurement of the scale; a refusal leaves no scale behind. */
async function measureScale(measure) {
  setScale({}, "Measuring…");
  try {
    const { values, note } = await measure();
    setScale(values, note);
    byId("scale-note").className = "note good";
  } catch (error) {
    setScale({}, error.message);
    byId("scale-note").className = "complaint";
  }
  await settingsChanged();
}

async function measureLine() {
  stopPlacing();
  if (line.points.length < 2) return;
  const length = byId("line-length").value.trim();
  byId("line-pixels").textContent = `These ${number(distance(...line.points), 4)} px are`;
  if (!length) return byId("line-length").focus();
  const points = line.points.map(({ x, y }) => [x, y]);
  const shape = [view.picture.height, view.picture.width];
  await measureScale(() => post("api/setup/line", { points, length, shape }));
}

let rulerShot = setup.values.calibration;

async function measureRuler() {
  if (!rulerShot) return;
  line.clear();
  showScaleControls("ruler-controls");
  await measureScale(async () => {
    const ruler = { marks: [] };
    showPicture(await loadPicture(`api/setup/shot?path=${encodeURIComponent(rulerShot)}`), ruler);
    const found = await post("api/setup/ruler", { path: rulerShot, pitch: byId("pitch").value });
    ruler.marks = found.marks;
    view.redraw();
    return found;
  });
}

/** Call `use(path)` with where the server keeps each file that is chosen with a button. */
function connectChooser(button, use) {
  const input = byId(`${button}-file`);
  byId(button).onclick = () => input.click();
  input.onchange = () =>
    whileBusy(byId(button), async () => {
      const [file] = input.files;
      const { path } = await upload("api/setup/shot", file).finally(() => (input.value = ""));
      await use(path);
    });
}

byId("two-points").onclick = () => {
  showScaleControls("line-controls");
  if (rulerOnShow) rulerOnShow.marks = [];
  startPlacing(
    line,
    "two-points",
    "Click two points that are a known length apart. Scroll to zoom in.",
  );
};
byId("line-length").onchange = measureLine;
byId("pitch").onchange = measureRuler;
connectChooser("ruler", (path) => {
  rulerShot = path;
  return measureRuler();
});
byId("scale").oninput = () => {
  setScale({ scale: byId("scale").value, scale_y: byId("scale_y").value }, "");
  showScaleControls(null);
  line.clear();
};

// The region, the background, the try and the run

const backToFrame = () => (rulerOnShow ? player.go(player.position) : null);
const REGION_HINTS = {
  rectangle: "Drag over the part to measure.",
  polygon: "Click each corner, then the first one again.",
};
for (const [shape, hint] of Object.entries(REGION_HINTS)) {
  byId(shape).onclick = async () => {
    await backToFrame();
    startPlacing(region, shape, hint);
    region.shape = shape;
  };
}
byId("whole").onclick = () => {
  region.text = byId("roi").value = "";
  return settingsChanged();
};
byId("back").onclick = backToFrame;
connectChooser("empty-shot", (path) => {
  byId("background").value = path;
  return settingsChanged();
});

async function tryFrame() {
  await backToFrame();
  const { position } = player;
  const asked = { values: form.values(), position };
  const found = await whileBusy(byId("try"), () => post("api/setup/preview", asked));
  if (position === player.position) showPreview(found);
}

async function followRun() {
  if (await followJob("If you stop, the next run goes on from here.")) location.assign("./");
}

byId("try").onclick = async () => (await form.check()) && tryFrame();
byId("analyse").onclick = async () => {
  stopPlacing();
  if (!(await form.check())) return;
  await whileBusy(byId("analyse"), () => post("api/setup/run", form.values()));
  await followRun();
};
document.querySelector("aside").onchange = ({ target }) => {
  if (target.id === "roi") region.text = target.value;
  return target.matches("[data-setting]") ? settingsChanged() : null;
};

listenForKeys({ ...playerKeys(player), escape: stopPlacing, enter: () => region.close() });
form.fill(setup.values);
region.text = byId("roi").value;
byId("scale-note").textContent = setup.scale_note;
byId("pitch").value = setup.values.calibration_pitch ?? byId("pitch").value;
if (rulerShot) showScaleControls("ruler-controls");
await player.go(0);
await (setup.running ? followRun() : lookAtView());
