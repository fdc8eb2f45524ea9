// The catalogue, and a form for each analysis.

import { call, catalogue } from "./api.js";
import { go, h, heading, link, panel } from "./dom.js";
import { schemaForm } from "./form.js";

export async function analyses() {
  const cards = (await catalogue()).map(({ name, summary }) => link(`analyses/${name}`, [h("strong", {}, name), summary]));
  return [heading("Analyses", "Each opens with an example that runs as it is."), h("div", { class: "cards" }, cards)];
}

/** The query is `job`, to begin from its inputs; or else the stored records to put into the example. */
export async function analysis(name, query) {
  const entry = (await catalogue()).find((each) => each.name === name);
  if (!entry) throw new Error(`There is no analysis ${name}.`);
  const stored = Object.fromEntries([...query].map(([field, id]) => [field, { id }]));
  const value = query.has("job") ? await call(`jobs/${encodeURIComponent(query.get("job"))}/inputs`) : { ...entry.example, ...stored };
  if (query.has("component")) delete value.readings;
  if (query.has("material")) delete value.tests; // The example's tests are of another metal.
  const isMixed = query.size > 0 && !query.has("job");
  const run = async (body) => go(`jobs/${(await call(`analyses/${name}`, "POST", body)).id}`);
  return [
    heading(name, entry.summary),
    isMixed && h("p", { class: "warning" }, "Your record is filled in. Every other value is the example's: check each."),
    value.reading_chunks && h("p", { class: "warning" }, "These are the readings and inspections as that job had them. For the latest, use What if… on the component's page."),
    panel(null, schemaForm(entry.input_schema, value, "Run", run)),
  ];
}
