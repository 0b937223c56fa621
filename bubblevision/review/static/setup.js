// The set-up page: scale, region, conditions, a try on one frame, then the run.

import { get, inOrder, post, upload, watch } from "./api.js";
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
  stopPlacing();
  return settingsChanged();
});
// Uploads and measurements of the scale take turns, and a try or a run comes after them.
const inTurn = inOrder((work) => work());
let scaleProblem = null; // why a scale that the user began to set is not there
let preview = null; // the detections of the frame on show, if it has been tried
let seen = { channel: null, liquid: [] }; // what a run would make of the view
let rulerOnShow = null; // the ruler shot's name and marks, while it stands in for the frame

const player = new Player(setup, async (position) => {
  const [picture, { place }] = await Promise.all([
    loadPicture(`api/setup/frames/${position}/picture?channel=${seen.channel ?? ""}`).catch((error) => {
      if (error.message) toast(error.message, "error");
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
    ? [`${count(found.counted, "bubble")} in this frame${size}.`, found.effect, ...found.warnings]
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
  if (marks !== region) region.close();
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
  const valid = await form.check();
  const tried = preview;
  if (valid) await lookAtView();
  const effectIsDue = byId("wall")?.value || byId("shape")?.value;
  if (valid && (tried || effectIsDue) && !rulerOnShow && !scaleProblem) await tryFrame();
}

/** Find the liquid and the colour channel. A refusal is shown when the frame is tried. */
async function lookAtView() {
  const before = seen.channel;
  seen = await post("api/setup/view", form.values()).catch(() => ({ ...seen, liquid: [] }));
  byId("view-note").textContent = [
    seen.liquid.length ? "The liquid is inside the dashed line. The rest is left out." : "",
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

const NO_SCALE = {
  scale: "",
  scale_y: "",
  scale_uncertainty: "",
  calibration: "",
  calibration_pitch: "",
};
let scaleChoices = 0; // a measurement that ends after a later choice is dropped

function setScale(values, note = "", className = "note") {
  scaleChoices += 1;
  scaleProblem = className === "complaint" ? note : null;
  form.fill({ ...NO_SCALE, ...values });
  byId("scale").placeholder = values.calibration ? "from the ruler shot" : scaleHint;
  Object.assign(byId("scale-note"), { textContent: note, className });
}

function showScaleControls(shown) {
  for (const id of ["line-controls", "ruler-controls"]) byId(id).hidden = id !== shown;
}

function chooseScale(values, note) {
  setScale(values, note);
  showScaleControls(values.calibration ? "ruler-controls" : null);
  if (line.placing) stopPlacing();
  line.clear();
  rulerShot = values.calibration;
  if (rulerShot) byId("pitch").value = values.calibration_pitch;
}

/** Show the outcome of a measurement of the scale. After a refusal, no run can start. */
async function measureScale(measure) {
  setScale({}, "Measuring…");
  const choice = scaleChoices;
  await inTurn(async () => {
    const outcome = await measure().then(
      ({ values, note }) => [values, note, "note good"],
      (error) => [{}, error.message || "The scale was not measured.", "complaint"],
    );
    if (choice === scaleChoices) setScale(...outcome);
  });
  await settingsChanged();
}

async function measureLine() {
  if (line.points.length < 2) return;
  if (!region.placing) stopPlacing();
  const length = byId("line-length").value.trim();
  byId("line-pixels").textContent = `These ${number(distance(...line.points), 4)} px are`;
  if (!length) {
    setScale({}, "Type the length between the two points, with its unit.", "complaint");
    return byId("line-length").focus();
  }
  const points = line.points.map(({ x, y }) => [x, y]);
  const shape = [view.picture.height, view.picture.width];
  await measureScale(() => post("api/setup/line", { points, length, shape }));
}

let rulerShot = null; // where the server keeps it

/** `sent` resolves to the path of a shot that has just been chosen. */
async function measureRuler(sent = rulerShot) {
  if (!sent) return;
  if (line.placing) stopPlacing();
  line.clear();
  showScaleControls("ruler-controls");
  await measureScale(async () => {
    rulerShot = await sent;
    const ruler = { marks: [] };
    showPicture(await loadPicture(`api/setup/shot?path=${encodeURIComponent(rulerShot)}`), ruler);
    const found = await post("api/setup/ruler", { path: rulerShot, pitch: byId("pitch").value });
    ruler.marks = found.marks;
    view.redraw();
    return found;
  });
}

/** Call `use(sent)` for each file that is chosen with a button. `sent` resolves to its path. */
function connectChooser(button, use) {
  const input = byId(`${button}-file`);
  byId(button).onclick = () => input.click();
  input.onchange = () => {
    const sent = upload("api/setup/shot", input.files[0]).finally(() => (input.value = ""));
    return whileBusy(byId(button), () => use(sent.then(({ path }) => path)));
  };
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
byId("pitch").onchange = () => measureRuler();
connectChooser("ruler", measureRuler);
byId("scale").oninput = () =>
  chooseScale({ scale: byId("scale").value, scale_y: byId("scale_y").value });
byId("no-scale").onclick = () => {
  chooseScale({});
  return settingsChanged();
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
  stopPlacing();
  return settingsChanged();
};
byId("back").onclick = backToFrame;
connectChooser("empty-shot", async (sent) => {
  await inTurn(async () => (byId("background").value = await sent));
  await settingsChanged();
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

/** Whether the form holds all that the user has begun. An open polygon is closed. */
async function isReady() {
  region.close();
  await inTurn(() => {});
  const open = placing();
  if (open?.points.length) {
    const more = open === line ? "the second point" : "at least three corners";
    toast(`Click ${more} first, or press Esc to cancel.`, "error");
    return false;
  }
  stopPlacing();
  if (await followOthers()) return false;
  if (!scaleProblem) return form.check();
  byId("scale-note").scrollIntoView({ block: "nearest" });
  toast("The scale is not set. Correct it, or press Clear to measure in pixels.", "error");
  return false;
}

let stored = setup.values; // the server's settings, as this page last saw them

/** Take what another tab or the command line has changed. Resolves to whether there was any. */
async function followOthers() {
  const { values, scale_note: note } = await get("api/setup");
  const changed = Object.keys({ ...stored, ...values }).filter((key) => stored[key] !== values[key]);
  if (!changed.length) return false;
  stored = values;
  form.fill(Object.fromEntries(changed.map((key) => [key, values[key]])));
  if (changed.some((key) => key in NO_SCALE)) showStoredScale(note);
  if (changed.includes("roi")) region.text = byId("roi").value;
  view.redraw();
  toast("The settings were changed in another window. This page now shows the new values.");
  return true;
}

function showStoredScale(note) {
  chooseScale(Object.fromEntries(Object.keys(NO_SCALE).map((key) => [key, stored[key]])), note);
}

byId("try").onclick = async () => (await isReady()) && tryFrame();
byId("analyse").onclick = () =>
  whileBusy(byId("analyse"), async () => {
    if (!(await isReady())) return;
    await post("api/setup/run", form.values());
    await followRun();
  });
document.querySelector("aside").onchange = ({ target }) => {
  if (target.id === "roi") region.text = target.value;
  return target.matches("[data-setting]") ? settingsChanged() : null;
};

listenForKeys({ ...playerKeys(player), escape: stopPlacing, enter: () => region.close() });
form.fill(setup.values);
region.text = byId("roi").value;
showStoredScale(setup.scale_note);
await player.go(0);
await (setup.running ? followRun() : lookAtView());
watch(followOthers);
