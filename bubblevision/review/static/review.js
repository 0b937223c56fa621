// The review page: joins the scene, the side panel and the server.

import { get, inOrder, newestOnly, post } from "./api.js";
import { byId, setPressed, showFailures, toast, whileBusy } from "./dom.js";
import { asList, distance, fromList, scaled } from "./ellipse.js";
import { connectExports } from "./exports.js";
import { connectLimits, showLimits } from "./limits.js";
import { connectTabs, showEdits, showQueue } from "./lists.js";
import { Numbers } from "./numbers.js";
import { Scene } from "./scene.js";
import { listenForKeys, playerKeys } from "./shortcuts.js";

const POLL_MS = 600;
const NUDGE = { grow: 1.02, degrees: 3, screenPixels: 2 };

showFailures();
const run = await get("api/run");
const numbers = new Numbers(run);
const scene = new Scene(run, {
  select(bubble) {
    inQueue = false;
    picks += 1;
    scene.select(bubble);
    drawQueue();
  },
  reshape: (ellipse) => edit("reshape", () => ({ ellipse: asList(ellipse) })),
  add: (ellipse) =>
    edit("add", () => ({ ellipse: asList(ellipse), snap: byId("snapping").checked })),
  addAt: ({ x, y }) => edit("add_at", () => ({ point: [x, y] })),
});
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
  const { frame, selected } = scene;
  return position === frame?.position && !!selected && distance(selected, fromList(ellipse)) < 0.1;
}

function drawQueue() {
  showQueue(queue, run.unit, isSelected, checkNext);
}

async function visit({ position, ellipse }, closeUp = true) {
  inQueue = false;
  picks += 1;
  if (position === null) return toast("That picture is not part of this run.");
  await scene.player.go(position);
  scene.select(scene.find(fromList(ellipse)));
  if (closeUp) scene.view.focus(fromList(ellipse));
}

async function checkNext(item) {
  if (!item) return;
  setAdding(false);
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
    scene.editor.draft = null;
    scene.view.redraw();
    refreshPanel();
  }
});

/** `details(bubble)` gives the action's further values. */
async function edit(action, details = () => ({})) {
  scene.player.pause();
  const [{ position }, picked, pick] = [scene.frame, scene.selected, picks];
  const adds = action.startsWith("add");
  if (!adds && !picked) return;
  const stillPicked = () => pick === picks && position === scene.frame.position;
  await change(async () => {
    // An earlier change may have moved the bubble since the key was pressed.
    const bubble = (stillPicked() && scene.selected) || picked;
    const target = adds ? {} : { bubble: asList(bubble), whole_track: byId("whole-track").checked };
    const answer = await post("api/edits", { position, action, ...target, ...details(bubble) });
    const acted = answer.selected && fromList(answer.selected);
    scene.update(answer.frame, stillPicked() ? acted : scene.selected);
    const out = (adds || action === "restore") && stillPicked() && scene.selected?.reason;
    if (out) toast(`This bubble still does not count: ${out}.`);
    else if (answer.note) toast(answer.note);
    return answer;
  });
}

async function judge(action) {
  const pick = picks;
  await edit(action);
  await refreshPanel();
  if (inQueue && pick === picks) await checkNext(queue.items[0]);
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

function setAdding(adding) {
  scene.editor.adding = adding;
  setPressed(byId("add-tool"), adding);
  setPressed(byId("select-tool"), !adding);
  byId("hint").hidden = !adding;
  scene.view.redraw();
}

const nudge = (how) => () => edit("reshape", (bubble) => ({ ellipse: asList(how(bubble)) }));
const shift = (right, down) =>
  nudge((bubble) => {
    const step = NUDGE.screenPixels / scene.view.zoom;
    return { ...bubble, x: bubble.x + right * step, y: bubble.y + down * step };
  });

byId("select-tool").onclick = () => setAdding(false);
byId("add-tool").onclick = () => setAdding(!scene.editor.adding);
for (const action of ["reject", "restore", "check"]) byId(action).onclick = () => judge(action);
for (const action of ["snap", "revert"]) byId(action).onclick = () => edit(action);
for (const direction of ["undo", "redo"]) byId(direction).onclick = () => travel(direction);
const skipToNext = () =>
  checkNext(queue.items[(queue.items.findIndex(isSelected) + 1) % queue.items.length]);
byId("queue-next").onclick = skipToNext;
byId("reset-limits").onclick = () =>
  change(async () => showLimits((await post("api/limits/reset")).limits));
byId("whole-track").onchange = () => scene.select(scene.selected);
byId("help").onclick = () => byId("shortcuts").showModal();
byId("relocate").onsubmit = async (event) => {
  event.preventDefault();
  await whileBusy(event.submitter, () => post("api/inputs", { path: byId("new-place").value }));
  await scene.player.go(scene.frame.position);
  await refreshPanel();
};

connectTabs();
connectExports();
connectLimits(run.limits, (values) => {
  Object.assign(waitingLimits, values);
  return sendLimits();
});
listenForKeys({
  ...playerKeys(scene.player),
  escape: () => (scene.editor.adding ? setAdding(false) : scene.editor.on.select(null)),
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

// A reload comes back to the same frame.
await scene.player.go(Number.parseInt(sessionStorage.getItem(run.folder), 10) || 0);
addEventListener("pagehide", () => sessionStorage.setItem(run.folder, scene.player.position));
await refreshPanel();
