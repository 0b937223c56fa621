// Numbers as the page writes them.

export const UNKNOWN = "–";

export function number(value, digits = 3) {
  if (value === null || value === undefined) return UNKNOWN;
  return Math.abs(value) >= 10 ** digits - 0.5 ? value.toFixed(0) : value.toPrecision(digits);
}

export const quantity = (value, unit, digits = 3) => `${number(value, digits)} ${unit}`;

export function signedPercent(fraction) {
  const size = Math.abs(100 * fraction);
  return `${fraction < 0 ? "−" : "+"}${size.toFixed(size < 1 ? 2 : 1)}%`;
}

export function count(amount, noun) {
  return `${amount.toLocaleString("en")} ${noun}${amount === 1 ? "" : "s"}`;
}

export const sentenceCase = (text) => text.charAt(0).toUpperCase() + text.slice(1);
