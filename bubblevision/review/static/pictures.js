// Pictures from the server, decoded once and kept at several sizes.

import { request } from "./api.js";

export const BLANK = { width: 1024, height: 768 }; // for a frame whose size is not known
const SMALLEST_LEVEL = 1024;
const KEPT_PIXELS = 80e6; // three 24 MP photos, or eighty frames of one megapixel

/** A picture and its halvings. Drawing the nearest one keeps a 24 MP photo smooth to pan. */
async function decode(address) {
  const full = await createImageBitmap(await (await request(address)).blob());
  const levels = [full];
  for (let last = full; Math.max(last.width, last.height) > SMALLEST_LEVEL;) {
    const [resizeWidth, resizeHeight] = [Math.ceil(last.width / 2), Math.ceil(last.height / 2)];
    last = await createImageBitmap(last, { resizeWidth, resizeHeight, resizeQuality: "low" });
    levels.push(last);
  }
  return { width: full.width, height: full.height, levels };
}

const kept = new Map(); // in the order of last use

export async function loadPicture(address) {
  const entry = kept.get(address) ?? { loading: decode(address), pixels: 0 };
  kept.delete(address);
  kept.set(address, entry);
  try {
    const picture = await entry.loading;
    entry.pixels = picture.width * picture.height;
    dropOldest();
    return picture;
  } catch (error) {
    kept.delete(address);
    throw error;
  }
}

function dropOldest() {
  let total = [...kept.values()].reduce((sum, { pixels }) => sum + pixels, 0);
  for (const [address, { pixels }] of kept) {
    if (total <= KEPT_PIXELS || kept.size === 1) return;
    kept.delete(address);
    total -= pixels;
  }
}
