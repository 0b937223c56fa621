// The review page: joins the scene, the side panel and the server.

import { get, headers, inOrder, newestOnly, post, watch } from "./api.js";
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
import { connectTools, mayGoOn, useTool } from "./tools.js";

const MEANT_TO_COUNT = ["add", "add_at", "outline", "merge", "restore"];
const POLL_MS = 600;
const NUDGE = { grow: 1.02, degrees: 3, screenPixels: 2 };

showFailures();
const run = await get("api/run");
headers["Bubblevision-Run"] = run.key;
const numbers = new Numbers(run);
const scene = new Scene(run, {
  select: (bubbles) => pick(bubbles),
  selectSpot: (spot) => pick([], spot),
  reshape: (ellipse) => editSelected("reshape", () => ({ ellipse: asList(ellipse) })),
  add: (ellipse) =>
    edit("add", () => ({ ellipse: asList(ellipse), snap: byId("snapping").checked })),
  addAt: ({ x, y }) => edit("add_at", () => ({ point: [x, y] })),
  outline: (polygon) => {
    scene.select([]); // or a second Enter would answer for what was selected before
    return edit("outline", () => ({ polygon: polygon.map(({ x, y }) => [x, y]) }));
  },
  unanswered: () => mayGoOn(editor),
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
  numbers.show(latest);
  // Only dimmed, since a quick Ctrl+Z comes before these figures do.
  byId("undo").ariaDisabled = String(!latest.can_undo);
  byId("redo").ariaDisabled = String(!latest.can_redo);
  queue = latest.queue;
  drawQueue();
  showEdits(latest.edits, visit, (item) => change(() => post("api/discard", item.edit)));
  if (latest.saving) pollTimer = setTimeout(refreshPanel, POLL_MS);
  // Tracks are linked anew when the tables are written.
  else if (wasSaving && run.footage) inTurn(() => scene.refresh());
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
  await inTurn(() => {}); // an outline that is on its way may bring an offer
  if (!item || !mayGoOn(editor)) return;
  useTool(editor, "select");
  await visit(item);
  inQueue = true;
  drawQueue();
}

// Changes. They go to the server one by one, each made to what the one before it left.

const inTurn = inOrder((work) => work());
let unsent = 0;
let revision = run.revision;

function change(send) {
  unsent += 1;
  return inTurn(async () => {
    numbers.outdate();
    try {
      const answer = await send();
      if (!answer?.frame) await scene.refresh();
      if (answer?.note) toast(answer.note);
    } finally {
      unsent -= 1;
      editor.draft = null;
      scene.view.redraw();
      await followServer();
      refreshPanel();
      checkPanel.refresh();
    }
  });
}

/** Take the server's open offer. Resolves to whether the run has changed since the last call. */
async function followServer() {
  const now = await get("api/state");
  if (now.key !== run.key) {
    onbeforeunload = null;
    location.reload();
  }
  if (!unsent) await scene.offer(now.offer); // else its answer may be on its way
  const changed = now.revision !== revision;
  revision = now.revision;
  return changed;
}

/** Another tab or the command line may change the run. */
async function followOthers() {
  const wasDisconnected = !byId("disconnected").hidden;
  if (!(await followServer()) && !wasDisconnected) return;
  await scene.refresh();
  if (!document.activeElement.closest("#limits-panel")) showLimits((await get("api/run")).limits);
  refreshPanel();
  checkPanel.refresh();
}

const checkPanel = new CheckPanel(scene, change, (figures) => numbers.showChecked(figures));

/** `details(stillPicked)` gives the action's further values, when its turn has come. */
async function edit(action, details) {
  scene.player.pause();
  const [{ position }, picksBefore] = [scene.frame, picks];
  const stillPicked = () => picksBefore === picks && position === scene.frame.position;
  await change(async () => {
    const answer = await post("api/edits", { position, action, ...details(stillPicked()) });
    const acted = answer.selected ? [fromList(answer.selected)] : [];
    scene.update(answer.frame, stillPicked() ? acted : undefined);
    const out = MEANT_TO_COUNT.includes(action) && stillPicked() && scene.selected?.reason;
    const notes = [out && `This bubble does not count: ${out}.`, answer.note];
    return { ...answer, note: notes.filter(Boolean).join(" ") };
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

/** Answer the offer. The fragments go in one correction with the outline that covers them. */
function absorb(fragments) {
  const { bubble } = editor.offer;
  scene.offer(null);
  return edit("absorb", () => ({ bubble, bubbles: fragments.map(asList) }));
}

function travel(direction) {
  if (editor.sketch.begun) return direction === "undo" && editor.sketch.takeBack();
  return change(async () => {
    const place = await post(`api/${direction}`, { position: scene.frame.position });
    if (place.position !== null) await visit(place, place.position !== scene.frame.position);
    return place;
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
byId("absorb").onclick = () => absorb(editor.fragments.filter(({ spared }) => !spared));
byId("spare").onclick = () => absorb([]);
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

// An open outline or offer comes before every other control. A control that uses the results
// waits for the changes that are on their way.
scene.player.mayLeave = () => mayGoOn(editor);
addEventListener(
  "click",
  async (event) => {
    const control = event.target.closest("button, a[href], summary");
    if (!control || control.closest(".hint, dialog, .anytime")) return;
    const blocked = !mayGoOn(editor);
    const waits = unsent > 0 && control.matches("a, [data-export], #teach-panel *");
    if (!blocked && !waits) return;
    event.preventDefault();
    event.stopPropagation();
    if (!blocked) await inTurn(() => {}).then(() => control.click());
  },
  { capture: true },
);
onbeforeunload = (event) => {
  if (unsent || editor.sketch.underWay) event.preventDefault();
};

connectTeach();
connectTools(editor);
connectExports();
connectLimits(run.limits, (values) => {
  Object.assign(waitingLimits, values);
  return sendLimits();
});
const keys = {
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
};
listenForKeys(keys, (name) => name === "escape" || mayGoOn(editor));

// A reload comes back to the same frame and the same tab.
await scene.player.go(Number.parseInt(sessionStorage.getItem(run.folder), 10) || 0);
addEventListener("pagehide", () => sessionStorage.setItem(run.folder, scene.player.position));
const tabOpened = connectTabs(`${run.folder} tab`, () =>
  Promise.all([checkPanel.follow(), refreshTeach()]),
);
await Promise.all([tabOpened, refreshPanel(), run.working && followToTheEnd()]);
await inTurn(followServer);
watch(() => inTurn(followOthers));
