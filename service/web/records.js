// Materials, datasets and spectra.

import { call, catalogue, openApi, pagedTable, schemaNamed, sheetButtons } from "./api.js";
import { badge, button, go, h, heading, link, panel, refresh } from "./dom.js";
import { schemaForm } from "./form.js";
import { isStored, variants } from "./schema.js";
import { howItWasRead, option, uploadForm } from "./upload.js";
import { columnsOf, day, number, shown } from "./words.js";

const ADDED = ["id", "read_only", "created_at", "updated_at", "level_count"];
const readings = new Map(); // By record: how its file was read, which only the upload's reply says.

const named = (collection) => ["Name", (each) => [link(`${collection}/${each.id}`, each.name), " ", each.read_only && badge("starter library", "")]];
const CREATED = ["Created", (each) => !each.read_only && day(each.created_at)];

export function without(record, names) {
  return Object.fromEntries(Object.entries(record).filter(([name]) => !names.includes(name)));
}

export function deleteButton(path, name, then) {
  async function remove() {
    if (!confirm(`Delete ${name} for good?`)) return;
    await call(path, "DELETE");
    if (then) go(then);
    else refresh();
  }
  return button("Delete", remove, then ? "danger" : "danger small");
}

async function uploadPanel() {
  const { content } = (await openApi()).paths["/v1/datasets/upload"].post.requestBody;
  const kinds = [["", "Choose…"], ...content["multipart/form-data"].schema.properties.kind.enum];
  const seldom = [option("shear_strain", ["", "engineering", "tensor"]), option("duration_h", null, "A spectrum's duration (h)")];
  const form = uploadForm("datasets/upload", [option("kind", kinds), option("name")], seldom, (record) => {
    readings.set(record.id, record.file);
    go(`${record.kind ? "datasets" : "spectra"}/${record.id}`);
  });
  return panel("Upload a file", form);
}

/** Links to each analysis that takes this record, with the record put in. */
async function uses(collection, record) {
  const takes = (shape) => isStored(shape) && shape["x-collection"] === collection && (shape["x-kinds"]?.includes(record.kind) ?? true);
  const links = (await catalogue()).flatMap(({ name, input_schema: schema }) => {
    const field = Object.keys(schema.properties).find((each) => variants(schema.properties[each], schema.$defs).some(takes));
    return field ? [link(`analyses/${name}?${field}=${record.id}`, name, "button")] : [];
  });
  return links.length > 0 && panel("Use it in", h("div", { class: "actions" }, links));
}

function fileReading(id) {
  return readings.has(id) && panel("How the file was read", howItWasRead(readings.get(id)));
}

export async function datasets() {
  const columns = [named("datasets"), ["Kind", (each) => each.kind], ["Rows", (each) => number(each.row_count, 12), "number"], CREATED];
  return [heading("Datasets", "Tests, signals and finite-element results."), await uploadPanel(), panel(null, await pagedTable("datasets", {}, columns))];
}

export async function dataset(id) {
  const path = `datasets/${id}`;
  const record = await call(path);
  const actions = [sheetButtons(`${path}/download`, {}, record.name, null), !record.read_only && deleteButton(path, record.name, "datasets")];
  return [
    heading(record.name, [record.kind, record.description, record.source].filter(Boolean).join(" · "), actions),
    fileReading(id),
    await uses("datasets", record),
    panel(`Rows (${number(record.row_count, 12)})`, await pagedTable(`${path}/rows`, { limit: 100 }, columnsOf)),
  ];
}

/** The pages of a collection whose records are edited in a form. */
function edited(collection, title, singular, schemaName, columns) {
  return {
    async list() {
      const listed = await pagedTable(collection, {}, [named(collection), ...columns, CREATED]);
      return [heading(title, null, link(`${collection}/new`, `New ${singular}`, "button primary")), panel(null, listed)];
    },
    async one(id) {
      const path = `${collection}/${id}`;
      const record = await call(path);
      const own = record.read_only ? [] : [link(`${path}/edit`, "Edit", "button"), deleteButton(path, record.name, collection)];
      return [
        heading(record.name, record.description, link(`${collection}/new?from=${id}`, "Copy", "button"), own),
        fileReading(id),
        panel(null, shown(without(record, [...ADDED, "name", "description"]))),
        await uses(collection, record),
      ];
    },
    async edit(id, query) {
      const source = id ?? query.get("from");
      const value = source ? without(await call(`${collection}/${encodeURIComponent(source)}`), ADDED) : {};
      const save = async (body) => go(`${collection}/${(await call(id ? `${collection}/${id}` : collection, id ? "PUT" : "POST", body)).id}`);
      return [heading(id ? `Edit ${value.name}` : `New ${singular}`), panel(null, schemaForm(await schemaNamed(schemaName), value, "Save", save))];
    },
  };
}

const MODELS = ["strain_life", "stress_life", "equivalent_strain", "cyclic_curve", "creep_rupture", "theta_projection", "creep_damage"];
export const materials = edited("materials", "Materials", "material", "NamedMaterial", [
  ["At (°C)", (each) => number(each.temperature_c), "number"],
  ["Has", (each) => MODELS.filter((name) => each[name]).map((name) => [badge(name, ""), " "])],
]);
export const spectra = edited("spectra", "Spectra", "spectrum", "NamedSpectrum", [
  ["Duration (h)", (each) => number(each.duration_h), "number"],
  ["Levels", (each) => number(each.level_count), "number"],
]);
