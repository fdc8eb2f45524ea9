// The fleet, and each component.

import { call, catalogue, pagedTable, request, schemaNamed, sheetButtons, withQuery } from "./api.js";
import { badge, button, done, fill, folded, go, h, heading, link, panel, refresh, select, table, terms } from "./dom.js";
import { schemaForm } from "./form.js";
import { follow } from "./jobs.js";
import { deleteButton, without } from "./records.js";
import { howItWasRead, option, pairs, uploadForm } from "./upload.js";
import { day, life, moment, number, percent, shown } from "./words.js";

const STATE = ["id", "created_at", "updated_at", "reading_count", "last_reading_at", "assessment", "is_outdated", "is_alerting"];
const SORTS = [["cautious_remaining_h", "Shortest life first"], ["next_inspection_at", "Next inspection first"], ["-created_at", "Newest first"]];
const SHOWS = [["", "All"], ["is_alerting", "Alerting"], ["is_outdated", "Outdated"]];
const STALE_DAYS = 60;
let news; // What the last action did, for the page that follows it.

function takeNews() {
  const shownOnce = news;
  news = undefined;
  return shownOnce;
}

function flags({ assessment, is_alerting, is_outdated, last_reading_at }) {
  const count = assessment?.warning_codes.length ?? 0;
  const days = Math.floor((Date.now() - new Date(last_reading_at ?? NaN)) / 864e5);
  const lacks = (mechanism) => assessment?.not_assessed.some((each) => each.mechanism === mechanism);
  return [
    is_alerting && badge("alert"),
    assessment ? is_outdated && badge("outdated") : badge("not assessed", "outdated"),
    new Date(assessment?.next_inspection_at ?? NaN) < Date.now() && badge("inspection due", "alert"),
    days > STALE_DAYS && badge(`last read ${number(days)} days ago`, "outdated"),
    ...["creep", "fatigue"].filter(lacks).map((each) => badge(`${each} not assessed`, "outdated")),
    assessment?.warning_codes.includes("no_lower_bound") && badge("no lower bound", "outdated"),
    count > 0 && badge(count > 1 ? `${count} warnings` : "1 warning", ""),
  ].map((each) => [each, " "]);
}

const lifeColumns = (of) => [
  ["Cautious life (h)", (each) => life(of(each), "cautious_remaining_h"), "number"],
  ["Median life (h)", (each) => life(of(each), "remaining_h"), "number"],
  ["Used", (each) => percent(of(each)?.envelope_usage), "number"],
  ["Next inspection", (each) => day(of(each)?.next_inspection_at)],
  ["As of", (each) => day(of(each)?.as_of)],
];

async function reassess() {
  const { items } = await call("components/reassess", "POST");
  const errors = items.filter((each) => each.reason);
  for (const { component_id, job_id } of items.filter((each) => each.job_id)) {
    const { error } = await follow(job_id, () => {});
    if (error) errors.push({ component_id, reason: error.detail });
  }
  news = [
    done(`Components reassessed: ${items.length - errors.length}.`),
    errors.map((each) => h("p", { class: "warning" }, link(`components/${each.component_id}`, "A component"), ` was not: ${each.reason}`)),
  ];
  refresh();
}

export async function fleet(_, query) {
  const choices = { sort: query.get("sort") ?? SORTS[0][0], show: query.get("show") ?? "" };
  const listed = h("div");
  const exports = h("span");
  async function list() {
    const filter = { sort: choices.sort, ...(choices.show && { [choices.show]: true }) };
    const columns = [
      ["Component", (each) => [link(`components/${each.id}`, each.name), h("p", { class: "hint" }, each.external_id, " ", flags(each))]],
      ...lifeColumns((each) => each.assessment),
    ];
    fill(listed, await pagedTable("components", filter, columns, choices.show ? "None." : "There is no component yet. Add one, and upload its readings."));
    fill(exports, sheetButtons("components/download", filter, "fleet"));
  }
  const chooser = (name, title, options) => {
    const onchange = ({ target }) => {
      choices[name] = target.value;
      history.replaceState(null, "", withQuery("#/fleet", choices));
      list().catch(refresh);
    };
    return h("label", {}, `${title} `, select(options, choices[name], { onchange }));
  };
  await list();
  return [
    heading("Fleet", "Lives count from each component's last reading.", button("Reassess the outdated", reassess), link("components/new", "New component", "button primary")),
    takeNews(),
    panel(null, h("div", { class: "actions filters" }, chooser("sort", "Order", SORTS), chooser("show", "Show", SHOWS), exports), listed),
  ];
}

/** The job has more than the component keeps, for as long as it is not pruned. */
async function fromItsJob({ job_id, warning_codes }) {
  const job = await call(`jobs/${job_id}`).catch(() => null);
  if (!job) return warning_codes.map((code) => h("p", { class: "warning" }, h("code", {}, code)));
  const plot = async ({ name, title }) => {
    const src = URL.createObjectURL(await (await request(`jobs/${job_id}/plots/${name}.svg`)).blob());
    return h("img", { src, alt: title, onload: () => URL.revokeObjectURL(src) });
  };
  const { items } = await call(`jobs/${job_id}/plots`);
  return [
    job.warnings.map((each) => h("p", { class: "warning" }, h("code", {}, each.code), ` ${each.detail}`)),
    h("div", { class: "pair" }, await Promise.all(items.slice(0, 2).map(plot))),
    h("p", {}, link(`jobs/${job_id}`, "The whole report")),
  ];
}

async function standing(record) {
  const found = record.assessment;
  if (!found) return panel(null, h("p", {}, record.reading_count > 1 ? "It has not been assessed yet." : "Upload its readings, and then assess it."));
  const outdated = record.is_outdated && h("p", { class: "problem" }, "Its readings, inspections or values have changed since. Assess it again.");
  const figures = lifeColumns((each) => each).map(([title, cell]) => [title, cell(found)]);
  return panel(null, outdated, terms(figures, "figures"), await fromItsJob(found));
}

function readingsPanel(path, record) {
  const seldom = [
    option("date_order", ["", "dmy", "mdy", "ymd"]),
    option("repeated_hour", ["", "first", "second"]),
    option("on_conflict", ["refuse", "keep", "replace"]),
    pairs("tags", "Tags, if each has its own rows", "Tag", "Field"),
  ];
  const form = uploadForm(`${path}/readings/upload`, option("time_zone", null, "Time zone (Europe/Berlin)"), seldom, (sent) => {
    const counts = `${number(sent.added, 9)} added, ${number(sent.changed, 9)} changed, ${number(sent.unchanged, 9)} unchanged, ${sent.conflict_count} in conflict.`;
    const early = sent.in_future > 0 && h("p", { class: "warning" }, `${sent.in_future} are dated in the future.`);
    news = panel("How the file was read", done(counts), early, howItWasRead(sent.file));
    refresh();
  });
  const held = record.reading_count ? [`${number(record.reading_count, 9)}, up to `, moment(record.last_reading_at)] : "None yet.";
  return panel("Readings", h("p", {}, held), form);
}

async function inspectionsPanel(path) {
  const columns = [
    ["When", (each) => day(each.timestamp)],
    ["Wall (mm)", (each) => number(each.wall_mm), "number"],
    ["Diameter (mm)", (each) => number(each.outer_diameter_mm), "number"],
    ["Note", (each) => each.note],
    ["", (each) => deleteButton(`${path}/inspections/${each.id}`, "this inspection")],
  ];
  const empty = { timestamp: "", wall_mm: "", outer_diameter_mm: "", note: "" };
  const form = schemaForm(await schemaNamed("Inspection"), empty, "Add", (body) => call(`${path}/inspections`, "POST", body).then(refresh));
  const { items } = await call(`${path}/inspections`);
  return panel("Inspections", table(columns, items), h("details", {}, h("summary", {}, "Add one"), form));
}

export async function component(id) {
  const path = `components/${id}`;
  const record = await call(path);
  async function assess() {
    const { error } = await follow((await call("analyses/component-life", "POST", { component: { id } })).id, () => {});
    if (error) throw new Error(error.detail);
    refresh();
  }
  const actions = [
    button("Assess now", assess, "primary"),
    link(`analyses/component-life?component=${id}`, "What if…", "button"),
    link(`${path}/edit`, "Edit", "button"),
    deleteButton(path, `${record.name} and its readings`, "fleet"),
  ];
  const made = ["Assessed", (each) => [link(`jobs/${each.job_id}`, moment(each.assessed_at)), " ", !each.is_standard && badge("another method", "")]];
  return [
    heading(record.name, [record.external_id, " ", flags(record)], actions),
    takeNews(),
    await standing(record),
    h("div", { class: "pair" }, readingsPanel(path, record), await inspectionsPanel(path)),
    panel("Assessments", await pagedTable(`${path}/assessments`, { limit: 10 }, [made, ...lifeColumns((each) => each)])),
    folded("Its values", shown(without(record, STATE))),
  ];
}

export async function editComponent(id) {
  const { example } = (await catalogue()).find((each) => each.name === "component-life");
  const value = id ? without(await call(`components/${id}`), STATE) : { ...example.component, external_id: "" };
  const save = async (body) => go(`components/${(await call(id ? `components/${id}` : "components", id ? "PUT" : "POST", body)).id}`);
  const note = !id && "These values are an invented example. Replace them all.";
  return [heading(id ? `Edit ${value.name}` : "New component", note), panel(null, schemaForm(await schemaNamed("Component"), value, "Save", save))];
}
