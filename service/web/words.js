// Field names, numbers and times, as an engineer would write them.

import { h, table, terms } from "./dom.js";

const UNITS = { kj_per_mol: "kJ/mol", mm_per_year: "mm a year", per_mpa: "1/MPa", per_h: "1/h", mpa: "MPa", deg: "°", rpm: "rpm", mm: "mm", h: "h", c: "°C" };
const WITH_UNIT = new RegExp(`^(.+?)_(${Object.keys(UNITS).join("|")})$`);

export function label(name) {
  const [, stem = name, unit] = name.match(WITH_UNIT) ?? [];
  const words = stem.replaceAll("_", " ");
  return words.charAt(0).toUpperCase() + words.slice(1) + (unit ? ` (${UNITS[unit]})` : "");
}

export function number(value, digits = 6) {
  if (value == null) return "–";
  if (value && (Math.abs(value) < 1e-4 || Math.abs(value) >= 1e10)) return Number(value.toPrecision(digits)).toExponential();
  return value.toLocaleString("en", { maximumSignificantDigits: digits });
}

export const percent = (share) => (share == null ? "–" : `${number(100 * share, 3)}%`);
export const day = (time) => (time ? h("time", {}, time.slice(0, 10)) : "–");
export const moment = (time) => (time ? h("time", {}, `${time.slice(0, 10)} ${time.slice(11, 16)} UTC`) : "–");

/** A null life is never left to be read as an endless one. */
export function life(assessment, field) {
  if (!assessment) return "–";
  if (assessment.out_of_range) return "Out of range";
  if (!assessment.runout) return number(assessment[field], 3);
  if (assessment.warning_codes.includes("no_operation")) return "No operation";
  return assessment.not_assessed.some((each) => each.mechanism === "creep") ? "Not known" : "No damage";
}

export function columnsOf(rows) {
  const names = [...new Set(rows.flatMap(Object.keys))];
  const isNumeric = (name) => rows.some((row) => typeof row[name] === "number");
  return names.map((name) => [label(name), (row) => shown(row[name]), isNumeric(name) && "number"]);
}

const isObject = (value) => value !== null && typeof value === "object" && !Array.isArray(value);

export function shown(value) {
  if (value == null) return "–";
  if (typeof value === "boolean") return value ? "yes" : "no";
  if (typeof value === "number") return String(Number(value.toPrecision(12)));
  if (isObject(value)) return terms(Object.entries(value).map(([name, part]) => [label(name), shown(part)]));
  if (!Array.isArray(value)) return value;
  const more = value.length > 50 && h("p", { class: "hint" }, `And ${number(value.length - 50)} more.`);
  const first = value.slice(0, 50);
  if (first.some(isObject)) return [table(columnsOf(first), first), more];
  return [first.map((each) => (Array.isArray(each) ? `(${each.join(", ")})` : shown(each))).join(", "), more];
}
