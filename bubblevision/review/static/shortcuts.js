// Keyboard shortcuts. A control with data-keys="a ctrl+z" is clicked by those keys.

// Only these act again while they are held. A held Enter would answer what nobody has seen.
const REPEATING = /arrow|page|^[-+=,.eq]$/;

function nameOf(event) {
  const key = event.key === " " ? "space" : event.key.toLowerCase();
  const control = event.ctrlKey || event.metaKey;
  // For a sign such as ? or +, shift is only the way to type it.
  const shift = event.shiftKey && (key.length > 1 || control);
  return `${control ? "ctrl+" : ""}${shift ? "shift+" : ""}${key}`;
}

function belongsToControl({ target, key }) {
  if (target.closest("dialog, input[type=text], select")) return true;
  if (target.matches("input[type=range]:not(#scrubber)")) return key.startsWith("Arrow");
  // A control that was reached with Tab keeps Enter and Space; one that was clicked does not.
  return ["Enter", " "].includes(key) && target.matches("button, a, summary, input");
}

/** `actions` maps further key names to functions, which run if `allowed(name)`. */
export function listenForKeys(actions, allowed = () => true) {
  addEventListener("pointerup", ({ target }) => {
    const clicked = target.closest("button, summary, input[type=checkbox], input[type=range]");
    setTimeout(() => clicked?.blur());
  });
  addEventListener("keydown", (event) => {
    const name = nameOf(event);
    if (event.repeat && event.key === "Enter") return event.preventDefault();
    if (event.altKey || belongsToControl(event)) return;
    // The bar that says what to do next has the first claim on a key.
    const controls = [".hint [data-keys]", "[data-keys]"].flatMap((which) => [
      ...document.querySelectorAll(which),
    ]);
    const control = controls.find(
      (each) => each.dataset.keys.split(" ").includes(name) && each.checkVisibility(),
    );
    if (!control && !actions[name]) return;
    event.preventDefault();
    if (event.repeat && !REPEATING.test(name)) return;
    if (control) control.click();
    else if (allowed(name)) actions[name]();
  });
}

export function playerKeys(player) {
  return {
    pageup: () => player.step(-10),
    pagedown: () => player.step(10),
    home: () => player.go(0),
    end: () => player.go(player.frames - 1),
  };
}
