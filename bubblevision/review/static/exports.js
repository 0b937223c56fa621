// The export menu.

import { request } from "./api.js";
import { byId, element, toast, whileBusy } from "./dom.js";

const KEEP_DOWNLOAD_MS = 60_000;

async function download(kind, name) {
  const response = await request(`api/export/${kind}`, { method: "POST" });
  const href = URL.createObjectURL(await response.blob());
  element("a", { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), KEEP_DOWNLOAD_MS);
  toast(`${name} is in your downloads. ${response.headers.get("Bubblevision-Notes") ?? ""}`);
}

export function connectExports() {
  const menu = byId("export-menu");
  addEventListener("pointerdown", ({ target }) => (menu.open &&= menu.contains(target)));
  for (const button of menu.querySelectorAll("[data-export]")) {
    button.onclick = async () => {
      await whileBusy(button, () => download(button.dataset.export, button.dataset.name));
      menu.open = false;
    };
  }
}
