// Jobs, as they run and once they have ended.

import { call, downloadButton, pagedTable, request, sheetButtons } from "./api.js";
import { badge, button, fill, folded, h, heading, link, panel, problem, refresh, select, table } from "./dom.js";
import { moment, number } from "./words.js";

const POLL_MS = 400;
const STATUSES = [["", "All"], "queued", "running", "succeeded", "failed", "cancelled"];

const pause = (ms) => new Promise((resolve) => setTimeout(resolve, ms));
const progress = (job) => h("progress", { value: job.progress, "aria-label": "Progress" });

/** Polls a job until it ends, or until its page is left. An outage only delays it. */
export async function follow(id, onChange, isWanted = () => true, everyMs = POLL_MS) {
  for (;;) {
    const job = await call(`jobs/${id}`).catch((error) => {
      if (error.status < 500) throw error;
    });
    if (job) onChange(job);
    if (job?.finished_at || !isWanted()) return job;
    await pause(everyMs);
  }
}

function liveStatus(job) {
  const cell = h("span", { class: "actions" });
  const cancel = button("Cancel", async () => show(await call(`jobs/${job.id}/cancel`, "POST")), "small");
  const status = h("span");
  function show(latest) {
    const count = latest.warnings.length;
    fill(status, badge(latest.status), count > 0 && badge(count > 1 ? `${count} warnings` : "1 warning", "warnings"), latest.status === "running" && progress(latest));
    cancel.hidden = Boolean(latest.finished_at);
  }
  fill(cell, status, cancel);
  show(job);
  if (!job.finished_at) pause(1_000).then(() => follow(job.id, show, () => cell.isConnected, 1_500)).catch(() => {});
  return cell;
}

export async function jobs(_, query) {
  const listed = h("div");
  const seconds = (job) => (job.finished_at && job.started_at ? (new Date(job.finished_at) - new Date(job.started_at)) / 1e3 : null);
  const columns = [
    ["Analysis", (job) => link(`jobs/${job.id}`, job.analysis)],
    ["Status", liveStatus],
    ["Submitted", (job) => moment(job.created_at)],
    ["Took (s)", (job) => number(seconds(job), 2), "number"],
    ["By", (job) => job.key_name],
  ];
  const list = async (status) => fill(listed, await pagedTable("jobs", { status, limit: 25 }, columns));
  const chooser = select(STATUSES, query.get("status") ?? "", { onchange: ({ target }) => list(target.value).catch(refresh) });
  await list(chooser.value);
  return [heading("Jobs"), panel(null, h("div", { class: "actions filters" }, h("label", {}, "Status ", chooser)), listed)];
}

async function downloads(job) {
  const path = `jobs/${job.id}`;
  const [plots, tables] = await Promise.all([call(`${path}/plots`), call(`${path}/tables`)]);
  const picture = (name, form) => [downloadButton(form.toUpperCase(), `${path}/plots/${name}.${form}`, `${name}.${form}`), " "];
  const rows = [
    ...plots.items.map(({ name, title }) => [title, [picture(name, "svg"), picture(name, "png")]]),
    ...tables.items.map(({ name }) => [name, sheetButtons(`${path}/tables/${encodeURIComponent(name)}`, {}, name)]),
    ...job.files.map(({ name }) => [name, downloadButton("File", `${path}/files/${name}`, name)]),
    ["The job, with its result", downloadButton("JSON", path, "job.json")],
  ];
  return folded("Plots, tables and files", table([["What", (row) => row[0]], ["Download", (row) => row[1]]], rows));
}

/** In a frame that may run no script. */
async function report(job) {
  const srcdoc = await (await request(`jobs/${job.id}/report`)).text();
  const fit = () => (frame.style.height = `${frame.contentDocument.body.offsetHeight + 4}px`);
  const onload = () => new ResizeObserver(fit).observe(frame.contentDocument.body);
  const frame = h("iframe", { title: "Report", sandbox: "allow-same-origin allow-modals", srcdoc, onload });
  return frame;
}

export async function job(id) {
  const first = await call(`jobs/${id}`);
  const status = h("span", { role: "status" });
  const actions = h("span", { class: "actions" });
  const body = h("div");
  const bar = progress(first);
  const again = link(`analyses/${first.analysis}?job=${id}`, "Change and run again", "button");

  function show(latest) {
    if (status.textContent !== latest.status) fill(status, badge(latest.status));
    bar.value = latest.progress;
  }
  async function showEnd(ended) {
    if (!ended?.finished_at) return;
    if (ended.status !== "succeeded") {
      fill(actions, again);
      return fill(body, ended.error ? problem({ message: `${ended.error.code}: ${ended.error.detail}` }) : panel(null, "It was cancelled."));
    }
    const [frame, files] = await Promise.all([report(ended), downloads(ended)]);
    const save = downloadButton("Save the report", `jobs/${id}/report`, `${ended.analysis}.html`, "primary");
    fill(actions, save, button("Print", () => frame.contentWindow.print()), again);
    fill(body, files, frame);
  }

  show(first);
  if (first.finished_at) await showEnd(first);
  else {
    fill(actions, button("Cancel", () => call(`jobs/${id}/cancel`, "POST"), "danger"));
    fill(body, panel(null, bar));
    pause(100).then(() => follow(id, show, () => body.isConnected)).then(showEnd).catch((error) => fill(body, problem(error)));
  }
  return [heading(first.analysis, [status, " Submitted ", moment(first.created_at)], actions), body];
}
