// Numbers and times as a laboratory writes them.

const RAISED = "⁰¹²³⁴⁵⁶⁷⁸⁹";
const UNITS = { degC: "°C", degF: "°F" };

export function powerOfTen(exponent) {
  return `10${String(exponent).replace("-", "⁻").replace(/\d/g, (digit) => RAISED[digit])}`;
}

/** "6.20e-04" becomes "6.20 × 10⁻⁴". Not for users' text: a sample may be named 1e-5. */
export function powers(text) {
  return text.replace(/(\d)e([-+]\d+)/g, (_, digit, n) => `${digit}\u00a0×\u00a0${powerOfTen(Number(n))}`);
}

export function scientific(value, digits = 3) {
  return powers(value.toExponential(digits - 1));
}

export function significant(value, digits = 4) {
  const size = Math.abs(value);
  if (size && (size < 1e-3 || size >= 1e7)) return scientific(value, digits);
  return size >= 10 ** (digits - 1) ? value.toFixed(0) : value.toPrecision(digits);
}

export function unitName(unit) {
  return UNITS[unit] ?? unit.replace(/[23]$/, (digit) => RAISED[digit]);
}

export function duration(seconds) {
  const whole = Math.round(seconds);
  const [d, h, min] = [whole / 86400, (whole / 3600) % 24, (whole / 60) % 60].map(Math.floor);
  if (d) return `${d} d ${h} h`;
  if (h) return `${h} h ${min} min`;
  return min ? `${min} min ${whole % 60} s` : `${whole} s`;
}

export function clockTime(date) {
  return date.toTimeString().slice(0, 8);
}

/** In the browser's time zone. */
export function dateAndTime(iso) {
  if (!iso) return "–";
  const date = new Date(iso);
  const local = new Date(date - date.getTimezoneOffset() * 60000);
  return local.toISOString().slice(0, 16).replace("T", " ");
}

/** "constant-head" becomes "Constant head". */
export function words(key) {
  const spaced = key.replace(/[-_]/g, " ");
  return spaced.charAt(0).toUpperCase() + spaced.slice(1);
}
