// Which page the address stands for.

import { analyses, analysis } from "./analyses.js";
import { askForKey } from "./api.js";
import { fill, heading, problem, refresh } from "./dom.js";
import { component, editComponent, fleet } from "./fleet.js";
import { job, jobs } from "./jobs.js";
import { dataset, datasets, materials, spectra } from "./records.js";

const SECTIONS = {
  fleet: { list: fleet },
  components: { list: fleet, one: component, edit: editComponent },
  analyses: { list: analyses, one: analysis },
  jobs: { list: jobs, one: job },
  datasets: { list: datasets, one: dataset },
  materials,
  spectra,
};
const main = document.querySelector("main");
let visits = 0;

async function page(path, query) {
  const [, section, id, action] = path.match(/^(\w+)(?:\/([\w-]+))?(?:\/(edit))?$/) ?? [];
  const make = SECTIONS[section]?.[action || id === "new" ? "edit" : id ? "one" : "list"];
  if (!make) throw new Error("There is no such page.");
  return make(id === "new" ? undefined : id, query);
}

async function show(event) {
  const visit = ++visits;
  const [path, query] = (location.hash.slice(2) || "fleet").split("?");
  main.ariaBusy = "true";
  const content = await page(path, new URLSearchParams(query)).catch((error) => [heading("This cannot be shown"), problem(error)]);
  if (visit !== visits) return;
  fill(main, content);
  main.ariaBusy = null;
  document.title = `${main.querySelector("h1").textContent} · remlife`;
  const section = path.split("/")[0].replace("components", "fleet");
  for (const each of document.querySelectorAll("nav a")) each.ariaCurrent = each.hash === `#/${section}` ? "page" : null;
  if (event) {
    scrollTo(0, 0);
    main.focus({ preventScroll: true });
  }
}

addEventListener("hashchange", show);
document.querySelector("#skip").addEventListener("click", () => main.focus());
document.querySelector("#ask-key").addEventListener("click", async () => (await askForKey()) && refresh());
show();
