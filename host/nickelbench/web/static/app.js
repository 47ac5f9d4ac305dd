// What every page does: sending forms, taking files, saving downloads and printing.
// The server makes every page and decides every result. Users' text goes in as text, never as HTML.

import { makeSearchable } from "./cells.js";
import { drawCharts } from "./chart.js";
import { makeLive, queryOf } from "./live.js";
import { awaitJob, clearProblems, send, showProblem } from "./requests.js";

const busy = new WeakSet();

// A second click while the first is at work does nothing.
async function attempt(control, work) {
  if (busy.has(control)) return;
  busy.add(control);
  clearProblems();
  try {
    if ((await work()) === "leaving") return window.addEventListener("pageshow", () => busy.delete(control));
  } catch (error) {
    showProblem(control, error);
  }
  busy.delete(control);
}

async function post(url, body) {
  const next = new URL((await send("POST", url, body)).getResponseHeader("X-Location"), location);
  if (next.pathname + next.search === location.pathname + location.search) location.replace(next.pathname + next.search);
  else location.assign(next);
  return "leaving";
}

async function download(url) {
  const answer = await send("GET", url), link = document.createElement("a");
  link.href = URL.createObjectURL(answer.response);
  link.download = /filename="?([^";]+)/.exec(answer.getResponseHeader("Content-Disposition"))[1];
  link.click();
}

async function print(url) {
  const frame = Object.assign(document.createElement("iframe"), { className: "printing", title: "The report", tabIndex: -1 });
  frame.srcdoc = await (await send("GET", url)).response.text();
  frame.onload = () => frame.contentWindow.print();
  document.querySelector("iframe.printing")?.remove();
  document.body.append(frame);
}

const fetcherOf = ({ dataset }) => ("download" in dataset ? download : "print" in dataset ? print : null);

document.addEventListener("click", (event) => {
  const link = event.target.closest("a"), fetcher = link && fetcherOf(link);
  if (!fetcher) return;
  event.preventDefault();
  attempt(link, () => fetcher(link.href));
});

document.addEventListener("submit", (event) => {
  const { target: form, submitter } = event, action = submitter?.getAttribute("formaction");
  if (submitter?.formMethod === "post") attempt(submitter, () => post(action, queryOf(form, submitter)));
  else if (submitter && fetcherOf(submitter)) attempt(submitter, () => fetcherOf(submitter)(`${action}?${queryOf(form)}`));
  else if ("liveForm" in form.dataset && !action) form.dispatchEvent(new Event("refresh"));
  else return;
  event.preventDefault();
});

document.addEventListener("keydown", (event) => {
  if (event.key !== "Enter" || !event.target.matches("[data-enter] input")) return;
  event.preventDefault();
  event.target.closest("[data-enter]").querySelector("button").click();
});

function takeFiles(form, files) {
  const { mostMb, mostFiles, tooLarge } = form.dataset, input = form.elements.files;
  const body = new FormData(form), chosen = [...files];
  body.delete("files");
  chosen.forEach((file) => body.append("files", file));
  input.value = "";
  if (!chosen.length || input.disabled) return;
  attempt(form, async () => {
    if (chosen.length > mostFiles || chosen.reduce((sum, { size }) => sum + size, 0) > mostMb * 1e6) throw new Error(tooLarge);
    await Promise.all(chosen.map((file) => file.slice(0, 1).arrayBuffer().catch(() => {
      throw new Error(`${file.name} cannot be opened. If it is a folder, drop the files that are in it.`);
    })));
    return post("/drop", body);
  });
}

// A file that misses the zone would make the browser leave the page, so the whole page takes it.
const zone = document.querySelector("form.drop");
zone?.elements.files.addEventListener("change", ({ target }) => takeFiles(zone, target.files));
if (zone) takeFiles(zone, zone.elements.files.files);
for (const name of ["dragover", "dragleave", "drop"]) {
  document.addEventListener(name, (event) => {
    if (!event.dataTransfer?.types.includes("Files")) return;
    event.preventDefault();
    const isTaken = zone && !zone.closest("details:not([open])");
    zone?.classList.toggle("over", name === "dragover");
    if (name === "dragover" && !isTaken) event.dataTransfer.dropEffect = "none";
    if (name === "drop" && isTaken) takeFiles(zone, event.dataTransfer.files);
  });
}

function showFieldsThatApply() {
  for (const part of document.querySelectorAll("[data-shown-when]")) {
    const [name, pattern] = part.dataset.shownWhen.split("="), control = document.getElementById(name);
    part.hidden = Boolean(control.closest("[hidden]")) || !new RegExp(`^${pattern}$`).test(control.value);
  }
}

const address = new URL(location), wantsPdf = address.hash === "#get-pdf";
["token", "job"].forEach((name) => address.searchParams.delete(name));
history.replaceState(null, "", wantsPdf ? address.pathname + address.search : address);
if (wantsPdf) document.querySelector("#get-pdf .main")?.click();

const waiting = document.querySelector("[data-job]");
if (waiting) {
  address.searchParams.set("job", waiting.dataset.job);
  awaitJob(waiting.dataset.job).then(() => location.replace(address), (error) => showProblem(waiting, error));
}

document.querySelectorAll("[data-live-form]").forEach(makeLive);
document.querySelectorAll("[data-cells]").forEach(makeSearchable);
document.addEventListener("input", showFieldsThatApply);
window.addEventListener("pageshow", showFieldsThatApply);
document.addEventListener("renewed", drawCharts);
showFieldsThatApply();
drawCharts();
