// A form whose refusals are shown at the fields that they name.

import { fill, h, problem, whileBusy } from "./dom.js";

let count = 0;
export const newId = () => `field-${++count}`;

/** The nearest element that stands for what a JSON Pointer names. */
function placeOf(form, pointer) {
  const places = [...form.querySelectorAll("[data-pointer]")];
  for (let path = pointer; path; path = path.slice(0, path.lastIndexOf("/"))) {
    const place = places.findLast((each) => each.dataset.pointer === path);
    if (place) return [place, pointer.slice(path.length + 1)];
  }
  return [];
}

function showFaults(form, error, general) {
  const controls = [];
  for (const fault of error.faults ?? []) {
    const [place, rest] = placeOf(form, fault.pointer);
    if (!place) {
      general.append(problem({ message: fault.pointer ? `${fault.pointer.slice(1)}: ${fault.detail}` : fault.detail }));
      continue;
    }
    const message = h("p", { class: "error", id: newId() }, rest ? `${rest}: ${fault.detail}` : fault.detail);
    const legend = place.querySelector(":scope > legend");
    const control = place.querySelector("input, select, textarea") ?? place.querySelector("button");
    if (legend) ([...place.querySelectorAll(":scope > .error")].at(-1) ?? legend).after(message);
    else place.append(message);
    place.closest("details")?.setAttribute("open", "");
    if (!legend) control?.setAttribute("aria-invalid", "true");
    control?.setAttribute("aria-describedby", message.id);
    controls.push(control);
  }
  if (controls.length) general.prepend(problem({ message: "Nothing was stored. Change what is marked in red." }));
  else fill(general, problem(error));
  controls[0]?.focus();
}

export function submittingForm(fields, action, send) {
  const general = h("div");
  const submit = h("button", { class: "primary" }, action);
  async function onsubmit(event) {
    event.preventDefault();
    fill(general);
    form.querySelectorAll(".error").forEach((each) => each.remove());
    form.querySelectorAll("[aria-invalid]").forEach((each) => each.removeAttribute("aria-invalid"));
    await whileBusy(submit, () => send(form)).catch((error) => showFaults(form, error, general));
  }
  const form = h("form", { onsubmit }, fields, general, h("div", { class: "actions" }, submit));
  return form;
}
