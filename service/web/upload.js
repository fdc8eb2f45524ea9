// Sending a file, and showing how it was read.

import { call } from "./api.js";
import { button, h, select, table } from "./dom.js";
import { newId, submittingForm } from "./submitting.js";
import { label } from "./words.js";

const UNITS = {
  stress: ["MPa", "GPa", "kPa", "Pa", "ksi", "psi", "kgf/mm²", "bar"],
  temperature: ["°C", "K", "°F"],
  time: ["h", "min", "s", "days"],
  strain: ["mm/mm", "%", "microstrain"],
};

function labelled(title, pointer, control) {
  const name = h("label", { class: "name", for: (control.id = newId()) }, title);
  return h("div", { class: "field", "data-pointer": pointer }, name, control);
}

/** A field of the form: a choice if it has any, and else text. */
export function option(name, choices, title = label(name)) {
  return labelled(title, `/${name}`, choices ? select(choices, null, { name }) : h("input", { name }));
}

/** Pairs of names, such as a header and what it holds, for a field that takes a JSON object. */
export function pairs(name, title, left, right) {
  const rows = h("div", { class: "field" });
  const input = (text) => h("input", { "aria-label": text, placeholder: text });
  const add = () => rows.appendChild(h("div", { class: "actions" }, input(left), "is", input(right))).firstChild.focus();
  const attributes = { "data-pointer": `/${name}`, "data-pairs": name };
  return h("fieldset", attributes, h("legend", {}, title), rows, button(`Add a ${left.toLowerCase()}`, add, "small"));
}

function formData(form) {
  const data = new FormData(form);
  const objects = { units: [...form.querySelectorAll("[data-unit]")].map((each) => [each.dataset.unit, each.value]) };
  for (const group of form.querySelectorAll("[data-pairs]")) {
    objects[group.dataset.pairs] = [...group.querySelectorAll(".actions")].map((row) => [...row.children].map((each) => each.value));
  }
  for (const [name, entries] of Object.entries(objects)) {
    const given = entries.filter((entry) => entry.every(Boolean));
    if (given.length) data.set(name, JSON.stringify(Object.fromEntries(given)));
  }
  return data;
}

export function uploadForm(path, usual, seldom, whenStored) {
  const unit = ([name, choices]) =>
    labelled(`Unit of ${name}`, null, select([["", "As its header says"], ...choices], "", { "data-unit": name }));
  const more = [
    h("fieldset", { "data-pointer": "/units" }, h("legend", {}, "Units"), h("div", { class: "fields" }, Object.entries(UNITS).map(unit))),
    pairs("columns", "Columns", "Header", "Field, or ignore"),
    option("decimal", ["", "point", "comma"], "Decimal mark"),
    option("sheet"),
    option("encoding"),
    seldom,
  ];
  const fields = h(
    "div",
    { class: "fields" },
    labelled("File", "/file", h("input", { type: "file", name: "file", required: true })),
    usual,
    h("details", { class: "wide" }, h("summary", {}, "Where the file does not say enough"), h("div", { class: "fields" }, more)),
  );
  return submittingForm(fields, "Upload", async (form) => whenStored(await call(path, "POST", formData(form))));
}

export function howItWasRead(file) {
  const facts = [file.format, file.encoding, file.delimiter && `cut at each ${file.delimiter}`, file.sheet && `sheet ${file.sheet}`];
  const columns = [
    ["Column", (each) => each.header || each.column],
    ["Read as", (each) => (each.read_as ? h("code", {}, each.read_as) : h("strong", {}, "Not used"))],
    ["Read in", (each) => each.unit],
    ["Note", (each) => each.note],
  ];
  const passed = file.passed_over.slice(0, 20).map((each) => `${each.row} (${each.reason})`).join(", ");
  return [
    h("p", { class: "hint" }, facts.filter(Boolean).join(", ")),
    table(columns, file.columns),
    file.passed_over_count > 0 && h("p", {}, `Rows passed over, ${file.passed_over_count} in all: ${passed}.`),
    file.notes.map((note) => h("p", {}, note)),
  ];
}
