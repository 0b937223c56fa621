// Numbers as the page writes them.

export const UNKNOWN = "–";

export function number(value, digits = 3) {
  if (value === null || value === undefined) return UNKNOWN;
  return Math.abs(value) >= 10 ** digits - 0.5 ? value.toFixed(0) : value.toPrecision(digits);
}

export const quantity = (value, unit, digits = 3) => `${number(value, digits)} ${unit}`;

export function signedPercent(fraction) {
  const size = Math.abs(100 * fraction);
  if (size < 0.005) return "0%";
  return `${fraction < 0 ? "−" : "+"}${size.toFixed(size < 1 ? 2 : size < 100 ? 1 : 0)}%`;
}

export const percent = (fraction, decimals = 0) => `${(100 * fraction).toFixed(decimals)}%`;

/** An interval with each bound written by `text`; null if neither is known. */
export function range(interval, text) {
  if (!interval?.some((bound) => bound !== null)) return null;
  const [low, high] = interval;
  if (low === null) return `at most ${text(high)}`;
  return high === null ? `at least ${text(low)}` : `${text(low)} to ${text(high)}`;
}

export function count(amount, noun, plural = `${noun}s`) {
  return `${amount.toLocaleString("en")} ${amount === 1 ? noun : plural}`;
}

export const sentenceCase = (text) => text.charAt(0).toUpperCase() + text.slice(1);
