// The set-up form. Each field's id is the name of its setting.

import { post } from "./api.js";
import { byId, element } from "./dom.js";

const fields = () => [...document.querySelectorAll("[data-setting]")];

export function values() {
  const text = (field) => (field.type === "checkbox" ? String(field.checked) : field.value.trim());
  return Object.fromEntries(fields().map((field) => [field.id, text(field)]));
}

export function fill(settings) {
  for (const [key, value] of Object.entries(settings)) {
    const field = fields().find(({ id }) => id === key);
    if (!field) continue;
    field.value = value ?? "";
    if (field.selectedIndex < 0) field.value = ""; // a default that was written out
  }
}

/** Have the server read the form, and put its complaint under the field that it concerns. */
export async function check() {
  const { key, problem } = await post("api/setup/check", values());
  for (const field of fields()) field.ariaInvalid = String(field.id === key);
  byId("complaint")?.remove();
  if (!problem) return true;
  const complaint = element("p", { id: "complaint", className: "complaint" }, problem);
  const place = byId(key)?.closest("label, section") ?? byId("out").closest("label");
  place.after(complaint);
  const folded = complaint.closest("details");
  if (folded) folded.open = true;
  complaint.scrollIntoView({ block: "nearest" });
  return false;
}
