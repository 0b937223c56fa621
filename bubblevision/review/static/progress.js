// The dialog that follows long work: a run, or teaching.

import { get, post, sleep } from "./api.js";
import { byId } from "./dom.js";
import { sentenceCase } from "./format.js";

const POLL_MS = 400;

function timeLeft(seconds) {
  if (seconds === null) return "";
  return seconds < 90
    ? `about ${Math.ceil(seconds)} s left`
    : `about ${Math.round(seconds / 60)} min left`;
}

/** Resolves to whether the job was finished rather than stopped, or fails with its message. */
export async function followJob(ifStopped) {
  byId("if-stopped").textContent = ifStopped;
  const dialog = byId("running");
  // A browser lets a second Esc close a dialog, whatever `cancel` says.
  dialog.onkeydown = (event) => void (event.key === "Escape" && event.preventDefault());
  dialog.oncancel = (event) => event.preventDefault();
  byId("stop-run").onclick = () => post("api/setup/stop");
  dialog.showModal();
  byId("stage-name").focus(); // not Stop, which a second Enter would press
  try {
    for (;;) {
      const {
        state,
        stage,
        done,
        total,
        seconds_left: left,
        error,
      } = await get("api/setup/progress");
      if (state === "failed") throw new Error(error);
      if (state !== "running") return state === "done";
      byId("stage-name").textContent = sentenceCase(stage);
      if (total > 1) Object.assign(byId("bar"), { max: total, value: done });
      else byId("bar").removeAttribute("value");
      byId("done").textContent = total > 1 ? `${done} of ${total}` : "";
      byId("time-left").textContent = timeLeft(left);
      await sleep(POLL_MS);
    }
  } finally {
    dialog.close();
  }
}
