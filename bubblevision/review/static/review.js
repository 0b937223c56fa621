// The review page: joins the scene, the side panel and the server.

import { get, inOrder, newestOnly, post } from "./api.js";
import { CheckPanel } from "./check.js";
import { byId, showFailures, toast, whileBusy } from "./dom.js";
import { asList, distance, fromList, scaled } from "./ellipse.js";
import { connectExports } from "./exports.js";
import { connectLimits, showLimits } from "./sliders.js";
import { connectTabs, showEdits, showQueue } from "./lists.js";
import { Numbers } from "./numbers.js";
import { Scene } from "./scene.js";
import { listenForKeys, playerKeys } from "./shortcuts.js";
import { connectTeach, followToTheEnd, refreshTeach } from "./teach.js";
import { connectTools, useTool } from "./tools.js";

const MEANT_TO_COUNT = ["add", "add_at", "outline", "merge", "restore"];
const POLL_MS = 600;
const NUDGE = { grow: 1.02, degrees: 3, screenPixels: 2 };

showFailures();
const run = await get("api/run");
const numbers = new Numbers(run);
const scene = new Scene(run, {
  select: (bubbles) => pick(bubbles),
  selectSpot: (spot) => pick([], spot),
  reshape: (ellipse) => editSelected("reshape", () => ({ ellipse: asList(ellipse) })),
  add: (ellipse) =>
    edit("add", () => ({ ellipse: asList(ellipse), snap: byId("snapping").checked })),
  addAt: ({ x, y }) => edit("add_at", () => ({ point: [x, y] })),
  outline: (polygon) => edit("outline", () => ({ polygon: polygon.map(({ x, y }) => [x, y]) })),
});
const { editor } = scene;
let queue = { items: [], checked: 0 };
let inQueue = false; // whether the selected bubble was reached through the queue
let picks = 0; // how often the user has turned to another bubble
let pollTimer;
let wasSaving = false;

// The side panel

const refreshPanel = newestOnly(async () => {
  clearTimeout(pollTimer);
  const latest = await get("api/numbers");
  // A run from the command line has given or taken the scale.
  if (latest.size.unit !== run.unit) location.reload();
  numbers.show(latest);
  byId("undo").disabled = !latest.can_undo;
  byId("redo").disabled = !latest.can_redo;
  queue = latest.queue;
  drawQueue();
  showEdits(latest.edits, visit, (item) => change(() => post("api/discard", item.edit)));
  if (latest.saving) pollTimer = setTimeout(refreshPanel, POLL_MS);
  // Tracks are linked anew when the tables are written.
  else if (wasSaving && run.footage) await scene.refresh();
  wasSaving = latest.saving;
});

function isSelected({ position, ellipse }) {
  const shown = editor.spot ?? scene.selected;
  return position === scene.frame?.position && !!shown && distance(shown, fromList(ellipse)) < 0.1;
}

function drawQueue() {
  showQueue(queue, run.unit, isSelected, visitQueued);
}

function pick(bubbles, spot = null) {
  inQueue = false;
  picks += 1;
  scene.select(bubbles, spot);
  drawQueue();
}

async function visit({ position, ellipse, gas }, closeUp = true) {
  pick([]);
  if (position === null) return toast("That picture is not part of this run.");
  await scene.player.go(position);
  const place = fromList(ellipse);
  if (gas) scene.select([], scene.findSpot(place));
  else scene.select([scene.find(place)]);
  if (closeUp) scene.view.focus(place, gas ? 1.8 : undefined);
}

async function visitQueued(item) {
  if (!item) return;
  useTool(editor, "select");
  await visit(item);
  inQueue = true;
  drawQueue();
}

// Changes. They go to the server one by one, each made to what the one before it left.

const change = inOrder(async (send) => {
  numbers.outdate();
  try {
    if (!(await send())?.frame) await scene.refresh();
  } finally {
    editor.draft = null;
    scene.view.redraw();
    refreshPanel();
    checkPanel.refresh();
  }
});
const checkPanel = new CheckPanel(scene, change);

/** `details(stillPicked)` gives the action's further values, when its turn has come. */
async function edit(action, details) {
  scene.player.pause();
  const [{ position }, picksBefore] = [scene.frame, picks];
  const stillPicked = () => picksBefore === picks && position === scene.frame.position;
  await change(async () => {
    const answer = await post("api/edits", { position, action, ...details(stillPicked()) });
    const acted = answer.selected ? [fromList(answer.selected)] : [];
    scene.update(answer.frame, stillPicked() ? acted : undefined);
    if (stillPicked() && !editor.sketch.begun) scene.offer(answer.fragments);
    const out = MEANT_TO_COUNT.includes(action) && stillPicked() && scene.selected?.reason;
    if (out) toast(`This bubble does not count: ${out}.`);
    else if (answer.note) toast(answer.note);
    return answer;
  });
}

async function editSelected(action, details = () => ({})) {
  const picked = scene.selected;
  if (!picked) return;
  await edit(action, (stillPicked) => {
    // An earlier change may have moved the bubble since the key was pressed.
    const bubble = (stillPicked && scene.selected) || picked;
    return { bubble: asList(bubble), whole_track: byId("whole-track").checked, ...details(bubble) };
  });
}

function editGroup(action, group) {
  return edit(action, () => ({ bubbles: group.map(asList) }));
}

function dismiss() {
  const ellipse = asList(editor.spot);
  return edit("dismiss", () => ({ ellipse }));
}

/** After an answer to an item of the queue, go on to the next. */
async function thenNext(editing) {
  const picksBefore = picks;
  await editing;
  await refreshPanel();
  if (inQueue && picksBefore === picks) await visitQueued(queue.items[0]);
}

/** Remove the fragments on offer, in one step with the outline that covers them. */
function absorb() {
  const bubbles = editor.fragments.filter(({ spared }) => !spared).map(asList);
  scene.offer([]);
  return editSelected("absorb", () => ({ bubbles }));
}

function travel(direction) {
  return change(async () => {
    const place = await post(`api/${direction}`, { position: scene.frame.position });
    if (place.position === null) return;
    await visit(place, place.position !== scene.frame.position);
  });
}

let waitingLimits = {};
const sendLimits = newestOnly(async () => {
  const values = waitingLimits;
  waitingLimits = {};
  try {
    await change(() => post("api/limits", values));
  } finally {
    const { limits } = await get("api/run");
    if (!Object.keys(waitingLimits).length) showLimits(limits);
  }
});

function cancel() {
  if (editor.sketch.begun) editor.sketch.clear();
  else if (editor.tool !== "select") useTool(editor, "select");
  else pick([]);
}

const nudge = (how) => () =>
  editSelected("reshape", (bubble) => ({ ellipse: asList(how(bubble)) }));
const shift = (right, down) =>
  nudge((bubble) => {
    const step = NUDGE.screenPixels / scene.view.zoom;
    return { ...bubble, x: bubble.x + right * step, y: bubble.y + down * step };
  });

for (const action of ["reject", "restore", "check"])
  byId(action).onclick = () => thenNext(editSelected(action));
for (const action of ["snap", "revert"]) byId(action).onclick = () => editSelected(action);
byId("merge").onclick = () => editGroup("merge", editor.selection);
byId("reject-all").onclick = () => editGroup("reject_all", editor.selection);
byId("absorb").onclick = absorb;
byId("spare").onclick = () => scene.offer([]);
byId("outline-spot").onclick = () => useTool(editor, "outline");
byId("dismiss").onclick = () => thenNext(dismiss());
for (const direction of ["undo", "redo"]) byId(direction).onclick = () => travel(direction);
const skipToNext = () =>
  visitQueued(queue.items[(queue.items.findIndex(isSelected) + 1) % queue.items.length]);
byId("queue-next").onclick = skipToNext;
byId("reset-limits").onclick = () =>
  change(async () => showLimits((await post("api/limits/reset")).limits));
byId("whole-track").onchange = () => scene.select(editor.selection);
byId("help").onclick = () => byId("shortcuts").showModal();
byId("relocate").onsubmit = async (event) => {
  event.preventDefault();
  await whileBusy(event.submitter, () => post("api/inputs", { path: byId("new-place").value }));
  await scene.player.go(scene.frame.position);
  await refreshPanel();
};

connectTeach();
connectTools(editor);
connectExports();
connectLimits(run.limits, (values) => {
  Object.assign(waitingLimits, values);
  return sendLimits();
});
listenForKeys({
  ...playerKeys(scene.player),
  escape: cancel,
  n: skipToNext,
  "shift+arrowleft": shift(-1, 0),
  "shift+arrowright": shift(1, 0),
  "shift+arrowup": shift(0, -1),
  "shift+arrowdown": shift(0, 1),
  ".": nudge((bubble) => scaled(bubble, NUDGE.grow)),
  ",": nudge((bubble) => scaled(bubble, 1 / NUDGE.grow)),
  e: nudge((bubble) => ({ ...bubble, angle: bubble.angle + NUDGE.degrees })),
  q: nudge((bubble) => ({ ...bubble, angle: bubble.angle - NUDGE.degrees })),
});

// A reload comes back to the same frame and the same tab.
await scene.player.go(Number.parseInt(sessionStorage.getItem(run.folder), 10) || 0);
addEventListener("pagehide", () => sessionStorage.setItem(run.folder, scene.player.position));
const tabOpened = connectTabs(`${run.folder} tab`, () =>
  Promise.all([checkPanel.follow(), refreshTeach()]),
);
await Promise.all([tabOpened, refreshPanel(), run.working && followToTheEnd()]);
