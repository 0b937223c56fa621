// The size, focus and score limits, each as a slider and a box.

import { byId, toast } from "./dom.js";

/**
 * `limits` gives each one's value and the top of its slider; `send({key: value})` applies one.
 * An empty box sends null: no size limit, or the detector's own default.
 */
export function connectLimits(limits, send) {
  for (const [key, limit] of Object.entries(limits)) {
    const [slider, box] = [byId(`${key}-slider`), byId(key)];
    slider.max = limit.top;
    slider.oninput = () => {
      const value = Number(Number(slider.value).toPrecision(3));
      const off =
        (key === "min_diameter" && !value) || (key === "max_diameter" && value >= limit.top);
      box.value = off ? "" : value;
      send({ [key]: off ? null : value });
    };
    box.onchange = () => {
      const value = box.value.trim() ? Number(box.value.replace(",", ".")) : null;
      box.ariaInvalid = String(Number.isNaN(value));
      if (Number.isNaN(value)) toast("Type only a number, without its unit.", "error");
      else send({ [key]: value });
    };
  }
  showLimits(limits);
}

export function showLimits(limits) {
  for (const [key, { value, top, unit }] of Object.entries(limits)) {
    byId(`${key}-slider`).value = value ?? (key === "max_diameter" ? top : 0);
    byId(key).value = value === null ? "" : Number(value.toPrecision(6));
    byId(key).ariaInvalid = "false";
    byId(`${key}-unit`).textContent = unit;
  }
}
