// The console is a client of the public API like any other.

import { button, fill, h, table } from "./dom.js";

const KEY = "remlife.key";
const dialog = document.querySelector("#key");

export class Refusal extends Error {
  constructor(problem) {
    super(problem.detail);
    this.faults = problem.errors ?? [];
    this.status = problem.status;
  }
}

/** Resolves to whether a key was given. */
export function askForKey(reason = "") {
  dialog.querySelector("#key-reason").textContent = reason;
  dialog.returnValue = "";
  if (!dialog.open) dialog.showModal();
  return new Promise((resolve) => {
    dialog.addEventListener("close", () => resolve(dialog.returnValue === "use"), { once: true });
  });
}

dialog.addEventListener("close", () => {
  const input = dialog.querySelector("input");
  if (dialog.returnValue === "use") sessionStorage.setItem(KEY, encodeURI(input.value.trim()));
  input.value = "";
});

export async function request(path, method = "GET", body) {
  const key = sessionStorage.getItem(KEY);
  const isJson = body !== undefined && !(body instanceof FormData);
  const headers = { ...(key && { Authorization: `Bearer ${key}` }), ...(isJson && { "Content-Type": "application/json" }) };
  const answer = await fetch(`v1/${path}`, { method, headers, body: isJson ? JSON.stringify(body) : body }).catch(() => {
    throw new Error("The service is not answering.");
  });
  if (answer.ok) return answer;
  const problem = await answer.json().catch(() => ({ detail: `The service answered ${answer.status}.` }));
  const reason = key ? problem.detail : "This service needs one.";
  if (answer.status === 401 && (await askForKey(reason))) return request(path, method, body);
  throw new Refusal(problem);
}

export async function call(path, method, body) {
  const answer = await request(path, method, body);
  return answer.status === 204 ? null : answer.json();
}

export function withQuery(path, query) {
  const given = Object.entries(query).filter(([, value]) => value != null && value !== "");
  return given.length ? `${path}?${new URLSearchParams(given)}` : path;
}

/** A link could not carry the key. */
export function downloadButton(text, path, name, kind = "small") {
  async function download() {
    const href = URL.createObjectURL(await (await request(path)).blob());
    h("a", { href, download: name }).click();
    setTimeout(() => URL.revokeObjectURL(href), 60_000);
  }
  return button(text, download, kind);
}

export function sheetButtons(path, query, name, kind) {
  const one = (text, format) => downloadButton(text, withQuery(path, { ...query, format }), `${name}.${format}`, kind);
  return [one("CSV", "csv"), " ", one("Excel", "xlsx")];
}

/** A list's first page, with a button for each next one. `columns` may be a function of the rows. */
export async function pagedTable(path, query, columns, whenEmpty) {
  const holder = h("div", { tabindex: -1 });
  const rows = [];
  async function add(cursor) {
    const page = await call(withQuery(path, { ...query, cursor }));
    rows.push(...page.items);
    const shown = table(typeof columns === "function" ? columns(rows) : columns, rows, whenEmpty);
    fill(holder, shown, page.next && button("Show more", () => add(page.next)));
    if (cursor) (holder.querySelector(":scope > button") ?? holder).focus({ preventScroll: true });
  }
  await add();
  return holder;
}

export async function everyItem(path, query = {}) {
  const items = [];
  let cursor;
  do {
    const page = await call(withQuery(path, { ...query, cursor, limit: 500 }));
    items.push(...page.items);
    cursor = page.next;
  } while (cursor);
  return items;
}

let analyses;
export async function catalogue() {
  return (analyses ??= (await call("analyses")).items);
}

let described;
export async function openApi() {
  return (described ??= await (await fetch("openapi.json")).json());
}

/** One of the OpenAPI document's schemas, with those that it refers to. */
export async function schemaNamed(name) {
  return { $ref: `#/components/schemas/${name}`, $defs: (await openApi()).components.schemas };
}
