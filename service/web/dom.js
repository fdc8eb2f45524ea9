// Elements are built, never parsed, so that users' text stays text.

export function h(tag, attributes = {}, ...children) {
  const element = document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) {
    if (name.startsWith("on")) element.addEventListener(name.slice(2), value);
    else if (value != null && value !== false) element.setAttribute(name, value === true ? "" : value);
  }
  fill(element, children);
  return element;
}

export function fill(element, ...children) {
  element.replaceChildren(...children.flat(Infinity).filter((child) => child != null && child !== false));
}

export const link = (path, text, kind) => h("a", { href: `#/${path}`, class: kind }, text);
export const badge = (text, kind = text) => h("span", { class: `badge ${kind}` }, text);
export const panel = (title, ...children) => h("section", {}, title && h("h2", {}, title), children);
export const folded = (title, ...children) => h("section", {}, h("details", {}, h("summary", {}, title), children));
export const problem = (error) => h("p", { class: "problem", role: "alert" }, error.message);
export const done = (text) => h("p", { class: "done", role: "status" }, text);
export const go = (path) => location.assign(`#/${path}`);
export const refresh = () => dispatchEvent(new Event("hashchange"));

export function heading(title, note, ...actions) {
  const parts = [h("h1", {}, title), note && h("p", {}, note), h("div", { class: "actions" }, actions)];
  return h("div", { class: "heading" }, parts);
}

export function select(options, chosen, attributes) {
  const pairs = options.map((option) => (Array.isArray(option) ? option : [option, option]));
  return h("select", attributes, pairs.map(([value, text]) => h("option", { value, selected: value === chosen }, text)));
}

/** Runs one piece of work at a time. A disabled button would lose the keyboard's focus. */
export async function whileBusy(control, work) {
  if (control.ariaDisabled === "true") return;
  control.ariaDisabled = "true";
  try {
    await work();
  } finally {
    control.ariaDisabled = null;
  }
}

/** What its work throws is shown near it. */
export function button(text, work, kind) {
  let shown;
  async function onclick() {
    shown?.remove();
    try {
      await whileBusy(element, work);
    } catch (error) {
      (element.closest(".heading, .actions, .scroll") ?? element).after((shown = problem(error)));
    }
  }
  const element = h("button", { type: "button", class: kind, onclick }, text);
  return element;
}

/** Each column is its title, a function from a row to its cell, and perhaps a class. */
export function table(columns, rows, whenEmpty = "None.") {
  if (!rows.length) return h("p", { class: "hint" }, whenEmpty);
  const head = h("tr", {}, columns.map(([title, , kind]) => h("th", { scope: "col", class: kind }, title)));
  const body = rows.map((row) => h("tr", {}, columns.map(([, cell, kind]) => h("td", { class: kind }, cell(row)))));
  return h("div", { class: "scroll" }, h("table", {}, h("thead", {}, head), h("tbody", {}, body)));
}

export function terms(pairs, kind = "values") {
  return h("dl", { class: kind }, pairs.map(([name, value]) => h("div", {}, h("dt", {}, name), h("dd", {}, value))));
}
