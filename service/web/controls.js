// Inputs for single values and plain lists. What is not a number is sent as typed, for the service to refuse.

import { everyItem } from "./api.js";
import { fill, h, select } from "./dom.js";

const NUMBER = /^[-+]?(\d+\.?\d*|\.\d+)(e[-+]?\d+)?$/i;

function asNumber(text) {
  const plain = text.trim().replaceAll("−", "-");
  return NUMBER.test(plain) && Number.isFinite(Number(plain)) ? Number(plain) : text.trim();
}

// A comma with no space after it may be a decimal mark or a thousands separator, so it divides nothing.
// Nor does the space in 1 200.
const DIVIDER = /,\s+|;|\t|(?<!(?<![\d.])\d{1,3}) | (?!\d{3}(?!\d))/;
const asNumbers = (text) => text.split(DIVIDER).filter((each) => each.trim()).map(asNumber);

/** The text of a control, which holds its form back while it has a number such as 100.000. */
function typedIn(control) {
  const [doubtful] = control.value.match(/(?<![\d.])[1-9]\d{0,2}\.\d\d0(?![\de])/i) ?? [];
  control.setCustomValidity(doubtful ? `Type ${Number(doubtful)} or ${doubtful.replace(".", "")}: ${doubtful} may be either.` : "");
  return control.value;
}

const lines = (text) => text.split("\n").filter((line) => line.trim());

export function simpleControl(shape, value, set) {
  if (shape.enum) {
    const onchange = ({ target }) => set(shape.enum.find((each) => String(each) === target.value));
    return select([...(value === undefined ? [""] : []), ...shape.enum], value ?? "", { onchange });
  }
  if (shape.type === "boolean") return h("input", { type: "checkbox", checked: value, onchange: ({ target }) => set(target.checked) });
  const oninput = ({ target }) => set(shape.type === "string" ? target.value : asNumber(typedIn(target)));
  const placeholder = shape.format === "date-time" && "2024-01-31T14:00+01:00";
  return h("input", { value: value ?? "", placeholder, spellcheck: "false", oninput });
}

function textArea(text, read, placeholder) {
  const rows = Math.min(10, text.split("\n").length + 1);
  return h("textarea", { rows, placeholder, spellcheck: "false", oninput: ({ target }) => read(target.value) }, text);
}

export function numbersControl(value, set) {
  return h("input", { value: value.join(", "), placeholder: "1, 2, 3", oninput: ({ target }) => set(asNumbers(typedIn(target))) });
}

export const linesControl = (value, set) => textArea(value.join("\n"), (text) => set(lines(text)), "One on each line");

export function matrixControl(value, set) {
  return textArea(value.map((row) => row.join(", ")).join("\n"), (text) => set(lines(text).map(asNumbers)), "A row on each line");
}

/** For what no other control can show. */
export function jsonControl(value, set) {
  function read(text) {
    try {
      set(JSON.parse(text));
    } catch {
      set(text);
    }
  }
  return textArea(typeof value === "string" ? value : JSON.stringify(value), read, "JSON");
}

export function choicesControl(choices, value, set) {
  const boxes = choices.map((choice) => h("input", { type: "checkbox", checked: value.includes(choice) }));
  const onchange = () => set(choices.filter((_, at) => boxes[at].checked));
  return h("div", { class: "actions filters", onchange }, boxes.map((box, at) => h("label", {}, box, ` ${choices[at]}`)));
}

export function storedControl(shape, value, set) {
  const control = select([[value.id, value.id]], value.id, { onchange: ({ target }) => set({ id: target.value }) });
  everyItem(shape["x-collection"]).then((items) => {
    const fitting = items.filter((each) => shape["x-kinds"]?.includes(each.kind) ?? true);
    const unknown = fitting.some((each) => each.id === value.id) ? [] : [[value.id, value.id || "Choose…"]];
    const options = fitting.map((each) => [each.id, each.read_only ? each.name : `${each.name} (${each.external_id ?? each.created_at.slice(0, 16).replace("T", " ")})`]);
    fill(control, [...select([...unknown, ...options], value.id, {}).children]);
    control.value = value.id;
  }, () => {}); // The id alone is still shown, and sending it will say what is wrong.
  return control;
}
