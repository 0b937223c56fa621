// Small helpers for the page. Text always goes in as text, never as markup.

const SVG = "http://www.w3.org/2000/svg";
const TOAST_MS = 6000;

export const byId = (id) => document.getElementById(id);

export function element(tag, properties = {}, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children.filter((child) => child !== null));
  return made;
}

export function svgElement(tag, attributes = {}, ...children) {
  const made = document.createElementNS(SVG, tag);
  for (const [name, value] of Object.entries(attributes)) made.setAttribute(name, value);
  made.append(...children);
  return made;
}

export function setPressed(button, pressed) {
  button.setAttribute("aria-pressed", String(pressed));
}

/** Fill a <dl> with [name, value] pairs, leaving out those without a value. */
export function fillFacts(list, facts) {
  const known = facts.filter(([, value]) => value);
  list.replaceChildren(
    ...known.flatMap(([name, value]) => [element("dt", {}, name), element("dd", {}, value)]),
  );
}

let toastTimer;

export function toast(text, kind = "note") {
  const box = Object.assign(byId("toast"), { textContent: text, className: kind, hidden: false });
  clearTimeout(toastTimer);
  toastTimer = setTimeout(() => (box.hidden = true), TOAST_MS);
}

/** Show every failure that no caller handled, so that none passes unseen. */
export function showFailures() {
  addEventListener("unhandledrejection", (event) => {
    event.preventDefault();
    if (event.reason.message) toast(event.reason.message, "error");
  });
  addEventListener("error", ({ error }) => error && toast(error.message, "error"));
}

/** Keep a button busy while its action runs. */
export async function whileBusy(button, action) {
  button.disabled = true;
  button.classList.add("busy");
  try {
    return await action();
  } finally {
    button.disabled = false;
    button.classList.remove("busy");
  }
}
