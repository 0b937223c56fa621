// Calls to the server. Addresses are relative, so each carries the token of the page's own.

const UNREACHABLE =
  "bubblevision is no longer running. Your corrections are saved; start it again to go on.";

/** The response to a request, or an Error with the server's sentence. */
export async function request(path, options) {
  let response;
  try {
    response = await fetch(path, options);
  } catch {
    throw new Error(UNREACHABLE);
  }
  if (response.ok) return response;
  const problem = await response.json().catch(() => ({ error: UNREACHABLE }));
  throw new Error(problem.error);
}

export async function get(path) {
  return (await request(path)).json();
}

export async function post(path, values = {}) {
  const headers = { "Content-Type": "application/json" };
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
