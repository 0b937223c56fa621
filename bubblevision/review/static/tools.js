// The toolbar's tools, and the bar under the picture that says what to do next.

import { byId, setPressed, toast } from "./dom.js";
import { count } from "./format.js";

const TOOLS = ["select", "box", "add", "outline"];

export function connectTools(editor) {
  for (const tool of TOOLS)
    byId(`${tool}-tool`).onclick = () => useTool(editor, editor.tool === tool ? "select" : tool);
  byId("close-outline").onclick = () => editor.sketch.finish();
  byId("undo-point").onclick = () => editor.sketch.takeBack();
}

export function useTool(editor, tool) {
  editor.tool = tool;
  for (const each of TOOLS) setPressed(byId(`${each}-tool`), each === tool);
  editor.sketch.clear();
}

/** Whether no outline and no offer is open. If one is, the user is told to finish it. */
export function mayGoOn({ sketch, fragments }) {
  if (sketch.underWay) toast("Finish the outline first (Enter), or cancel it (Esc).");
  else if (fragments.length) toast("First remove the red ellipses (Enter), or keep them (Esc).");
  else return true;
  return false;
}

export function showHint({ tool, sketch, fragments }) {
  const hint = fragments.length ? "fragments" : sketch.begun ? "sketch" : tool;
  for (const bar of document.querySelectorAll("[data-hint]"))
    bar.hidden = bar.dataset.hint !== hint;
  byId("close-outline").disabled = !sketch.canFinish;
  const doomed = fragments.filter(({ spared }) => !spared).length;
  byId("absorb-text").textContent = doomed ? `Remove ${count(doomed, "ellipse")}` : "Remove none";
}
