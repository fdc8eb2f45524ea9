// A form for any request, made from its JSON schema. Its controls write straight into the request.

import * as controls from "./controls.js";
import { fill, h, select } from "./dom.js";
import { blank, initial, isSimple, isStored, nameOf, shapeOf, variants } from "./schema.js";
import { newId, submittingForm } from "./submitting.js";
import { label } from "./words.js";

const MOST_ROWS = 200;

/** A field that is left empty is left out, so that its default holds or the service asks for it. */
function withoutBlanks(value) {
  if (Array.isArray(value)) return value.map(withoutBlanks);
  if (value === null || typeof value !== "object") return value;
  const given = Object.entries(value).filter(([name, part]) => (part !== "" || name === "id") && part != null);
  return Object.fromEntries(given.map(([name, part]) => [name, withoutBlanks(part)]));
}

const hint = (text) => text && h("p", { class: "hint" }, text.split("`").map((part, at) => (at % 2 ? h("code", {}, part) : part)));

/** A choice that redraws the form. An arrow key opens it, where it would else choose at once. */
function menu(options, chosen, attributes) {
  function onkeydown(event) {
    if (!event.key.startsWith("Arrow") || !event.target.showPicker) return;
    event.preventDefault();
    event.target.showPicker();
  }
  return select(options, chosen, { ...attributes, onkeydown });
}

class Editor {
  holder = h("div", { tabindex: -1 });
  chosen = new Map(); // By pointer: the shape that was picked, which a blank value cannot show.

  constructor(schema, value) {
    this.definitions = schema.$defs;
    [this.shape] = this.variants(schema);
    this.value = value;
    this.draw();
  }

  variants(schema) {
    return variants(schema, this.definitions);
  }

  /** After a change of structure. The keyboard goes to the place that changed. */
  draw(pointer) {
    fill(this.holder, this.object(this.shape, this.value, ""));
    if (pointer === undefined) return;
    const place = [...this.holder.querySelectorAll("[data-pointer]")].find((each) => each.dataset.pointer === pointer);
    (place?.querySelector("input, select, textarea") ?? place?.querySelector("button") ?? this.holder).focus();
  }

  remover(name, parent, remove) {
    const onclick = () => {
      remove();
      this.chosen.clear();
      this.draw(parent);
    };
    return h("button", { type: "button", class: "remove", "aria-label": `Remove ${name}`, onclick }, "×");
  }

  adder(names, text, add) {
    const onchange = ({ target }) => target.value && add(target.value);
    return names.length > 0 && menu([["", text], ...names.map((name) => [name, label(name)])], "", { class: "add", "aria-label": text, onchange });
  }

  object(shape, value, pointer) {
    const names = Object.keys(shape.properties).filter((name) => shape.properties[name].const === undefined);
    const isNeeded = (name) => shape.required?.includes(name);
    for (const name of names.filter(isNeeded)) value[name] ??= initial(shape.properties[name], this.definitions);
    const shown = Object.keys(value).filter((name) => names.includes(name) && value[name] !== null);
    const fields = shown.map((name) => {
      const remover = !isNeeded(name) && this.remover(label(name), pointer, () => delete value[name]);
      return this.field(label(name), shape.properties[name], value, name, `${pointer}/${name}`, remover);
    });
    const adder = this.adder(names.filter((name) => !shown.includes(name)), "Add a field…", (name) => {
      value[name] = initial(shape.properties[name], this.definitions);
      this.draw(`${pointer}/${name}`);
    });
    return h("div", { class: "fields" }, fields, adder);
  }

  field(title, schema, owner, key, pointer, remover) {
    const shapes = this.variants(schema);
    const shape = shapes[this.chosen.get(pointer)] ?? shapeOf(shapes, owner[key]);
    const body = this.body(shape, owner[key], (value) => (owner[key] = value), pointer);
    const isControl = body.matches("input, select, textarea");
    if (isControl && shapes.length === 1) {
      const name = h("span", { class: "name" }, h("label", { for: (body.id = newId()) }, title), remover);
      const kind = body.matches("textarea") ? "field wide" : "field";
      return h("div", { class: kind, "data-pointer": pointer }, name, body, hint(schema.description));
    }
    if (isControl) body.ariaLabel = title;
    const onchange = ({ target }) => {
      this.chosen.set(pointer, target.selectedIndex);
      owner[key] = blank(shapes[target.selectedIndex], this.definitions);
      this.draw(pointer);
    };
    const kinds = shapes.length > 1 && menu(shapes.map((each) => nameOf(each, shapes)), nameOf(shape, shapes), { "aria-label": `Kind of ${title}`, onchange });
    const top = isStored(shape) ? h("div", { class: "actions" }, kinds, body) : [kinds, body];
    return h("fieldset", { "data-pointer": pointer }, h("legend", {}, title, remover), hint(schema.description), top);
  }

  body(shape, value, set, pointer) {
    if (isSimple(shape)) return controls.simpleControl(shape, value, set);
    if (isStored(shape)) return controls.storedControl(shape, value, set);
    if (shape.properties && typeof value === "object") return this.object(shape, value, pointer);
    if (!shape.items || !Array.isArray(value)) return controls.jsonControl(value, set);

    const items = this.variants(shape.items);
    const isNumber = (each) => ["number", "integer"].includes(each?.type);
    if (items[0].enum) return controls.choicesControl(items[0].enum, value, set);
    if (isNumber(items[0])) return controls.numbersControl(value, set);
    if (items[0].type === "string") return controls.linesControl(value, set);
    if (isNumber(items[0].items)) return controls.matrixControl(value, set);
    if (!items[0].properties || value.length > MOST_ROWS) return controls.jsonControl(value, set);
    return this.rows(shape, items, value, pointer);
  }

  rows(shape, items, rows, pointer) {
    const remover = (at) => this.remover(`row ${at + 1}`, pointer, () => rows.splice(at, 1));
    const isFlat = items.length === 1 && Object.values(items[0].properties).every((each) => this.variants(each).every(isSimple));
    const onclick = () => {
      const like = isFlat && rows.length ? Object.keys(rows.at(-1)) : [];
      const cells = like.map((name) => [name, initial(items[0].properties[name], this.definitions)]);
      rows.push({ ...blank(items[0], this.definitions), ...Object.fromEntries(cells) });
      this.draw(`${pointer}/${rows.length - 1}`);
    };
    const listed = isFlat
      ? this.grid(items[0], rows, pointer, remover)
      : rows.map((_, at) => this.field(`Row ${at + 1}`, shape.items, rows, at, `${pointer}/${at}`, remover(at)));
    return h("div", { class: "field" }, listed, h("div", {}, h("button", { type: "button", class: "small", onclick }, "Add a row")));
  }

  grid(shape, rows, pointer, remover) {
    const names = Object.keys(shape.properties).filter((name) => shape.properties[name].const === undefined);
    const shown = names.filter((name) => shape.required?.includes(name) || rows.some((row) => name in row));
    const cell = (row, at, name) => {
      const own = shape.properties[name];
      const control = controls.simpleControl(this.variants(own)[0], row[name] ?? own.default ?? undefined, (value) => (row[name] = value));
      control.ariaLabel = `${label(name)}, row ${at + 1}`;
      return h("td", { "data-pointer": `${pointer}/${at}/${name}` }, control);
    };
    const body = rows.map((row, at) =>
      h("tr", {}, shown.map((name) => cell(row, at, name)), h("td", { "data-pointer": `${pointer}/${at}` }, remover(at))),
    );
    const head = h("tr", {}, shown.map((name) => h("th", { scope: "col", title: shape.properties[name].description }, label(name))));
    const adder = this.adder(names.filter((name) => !shown.includes(name)), "Add a column…", (name) => {
      rows[0][name] = initial(shape.properties[name], this.definitions);
      this.draw(`${pointer}/0/${name}`);
    });
    return rows.length > 0 && [h("div", { class: "scroll" }, h("table", {}, h("thead", {}, head), h("tbody", {}, body))), h("div", {}, adder)];
  }
}

export function schemaForm(schema, value, action, send) {
  const editor = new Editor(schema, structuredClone(value));
  return submittingForm(editor.holder, action, () => send(withoutBlanks(editor.value)));
}
