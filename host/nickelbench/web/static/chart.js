// A log's chart. The server thins the samples, and sends finer ones for each span that is zoomed to.

import { drawCurve, timeUnit } from "/static/plots.js";
import { send, showProblem } from "./requests.js";

const STEP_MARGIN_SHARE = 0.05, LOOK_EVERY_MS = 200;
let library;

function loadLibrary() {
  library ??= new Promise((onload, onerror) =>
    document.head.append(Object.assign(document.createElement("script"), { src: "/plotly.js", onload, onerror })));
  return library;
}

// Loading the library holds up the page for a moment, so a verdict that is on its way comes first.
async function formAtRest() {
  do await new Promise((resolve) => setTimeout(resolve, LOOK_EVERY_MS));
  while (document.querySelector("form[aria-busy]") && document.querySelector(".problem.passing") === null);
}

async function draw(chart) {
  if (!library) await formAtRest();
  const plot = chart.querySelector(".plot");
  let secondsPerUnit = 1, latest = 0;

  async function show(span) {
    const url = new URL(chart.dataset.curve, location), own = ++latest;
    if (span) ["from", "to"].forEach((name, at) => url.searchParams.set(name, (span[at] * secondsPerUnit).toFixed(3)));
    const [answer] = await Promise.all([send("GET", url), loadLibrary()]);
    const curve = JSON.parse(await answer.response.text());
    if (own !== latest || !plot.isConnected) return;
    secondsPerUnit = timeUnit(curve)[1];
    await drawCurve(plot, curve, own, { displayModeBar: false, doubleClick: "autosize" }, span);
  }

  const tryToShow = (span) => show(span).catch((error) => showProblem(chart, error));
  await show();
  plot.on("plotly_relayout", (change) => {
    if (change["xaxis.autorange"]) tryToShow();
    else if ("xaxis.range[0]" in change) tryToShow([change["xaxis.range[0]"], change["xaxis.range[1]"]]);
  });
  chart.parentElement.onclick = ({ target }) => {
    const { move, from, to } = target.dataset, [start, end] = plot.layout.xaxis.range, half = (end - start) / 2;
    const spans = {
      in: [start + half / 2, end - half / 2], out: [start - half, end + half],
      earlier: [start - half, end - half], later: [start + half, end + half],
    };
    if (move === "save") Plotly.downloadImage(plot, { format: "png", filename: chart.dataset.name, width: 1400, height: 800 });
    else if (move) tryToShow(spans[move]);
    else if (from) {
      const margin = STEP_MARGIN_SHARE * (to - from) || 1;
      tryToShow([(Number(from) - margin) / secondsPerUnit, (Number(to) + margin) / secondsPerUnit]);
      plot.scrollIntoView({ block: "nearest" });
    }
  };
}

export function drawCharts() {
  for (const chart of document.querySelectorAll("[data-curve]:not(.begun)")) {
    chart.classList.add("begun");
    draw(chart).catch((error) => showProblem(chart, error));
  }
}
