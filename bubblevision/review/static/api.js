// Calls to the server. Addresses are relative, so each carries the token of the page's own.

import { byId } from "./dom.js";

const WATCH_MS = 2000;

/** Sent with every change. The review page adds which run it shows. */
export const headers = { "Content-Type": "application/json" };

/** The response to a request, or an Error with the server's sentence. */
export async function request(path, options) {
  const response = await fetch(path, options).catch(() => null);
  // An answer that is not ours comes from another program, or a later review, on the same port.
  const problem = response?.ok ? null : await response?.json().catch(() => null);
  const connected = Boolean(response?.ok || problem);
  showConnection(connected, options?.method === "POST");
  if (!connected) throw new Error("");
  if (problem) throw new Error(problem.error);
  return response;
}

/** A lost change stays on show until a later one gets through. */
function showConnection(connected, isChange) {
  byId("disconnected").hidden = connected;
  if (isChange) byId("change-lost").hidden = connected;
}

/** Call `look()` every few seconds and whenever the tab is shown, to notice changes elsewhere. */
export function watch(look) {
  const once = newestOnly(look);
  const unlessBusy = () => document.hidden || byId("running").open || once().catch(() => {});
  setInterval(unlessBusy, WATCH_MS);
  for (const event of ["focus", "visibilitychange"]) addEventListener(event, unlessBusy);
}

export const sleep = (ms) => new Promise((wake) => setTimeout(wake, ms));

export async function get(path) {
  return (await request(path)).json();
}

export async function post(path, values = {}) {
  return (await request(path, { method: "POST", headers, body: JSON.stringify(values) })).json();
}

export async function upload(path, file) {
  const address = `${path}?name=${encodeURIComponent(file.name)}`;
  return (await request(address, { method: "POST", body: file })).json();
}

/** `action`, made to wait for its earlier calls so that the server sees them in order. */
export function inOrder(action) {
  let last = Promise.resolve();
  // Being async, this hands the caller a promise of its own, whose failure is not caught here.
  return async (...values) => {
    const result = last.then(() => action(...values));
    last = result.catch(() => {});
    return result;
  };
}

/** `action`, made to skip all but the newest of the calls that arrive while it is busy. */
export function newestOnly(action) {
  let waiting = null;
  let running = null;
  async function drain() {
    let failure = null;
    while (waiting) {
      const values = waiting;
      waiting = null;
      failure = await action(...values).then(
        () => null,
        (error) => error,
      );
    }
    running = null;
    if (failure) throw failure;
  }
  return (...values) => {
    waiting = values;
    return (running ??= drain());
  };
}
