// Samples as a small plot of the voltage, and as a whole plot.

const VOLTAGE = "#1f5fa8";
const line = (x, y, name, color, yaxis = "y") => ({ x, y, name, yaxis, mode: "lines", line: { color, width: 1.5 } });

async function fetchCurve(name) {
  const response = await fetch(`api/boards/${encodeURIComponent(name)}/curve`);
  return response.ok ? response.json() : null;
}

// The name of the unit that suits a curve's length, and its size in seconds.
export function timeUnit(curve) {
  const length = curve.length_s ?? curve.time_s.at(-1);
  return length > 72 * 3600 ? ["days", 86400] : length > 7200 ? ["h", 3600] : ["min", 60];
}

export async function drawSmall(element, name) {
  const curve = await fetchCurve(name);
  if (!curve?.time_s.length) return Plotly.purge(element);
  const [unit, size] = timeUnit(curve);
  // Under 50 mV of range, the noise of a resting cell would look like a storm.
  const low = Math.min(...curve.voltage_v), high = Math.max(...curve.voltage_v);
  const margin = Math.max(0.1 * (high - low), (0.05 - (high - low)) / 2);
  const axis = (text) => ({ title: { text, standoff: 2 }, nticks: 5, zeroline: false, showline: true, linecolor: "#9aa3af" });
  const layout = {
    margin: { l: 46, r: 8, t: 6, b: 30 },
    font: { size: 10 },
    xaxis: axis(`Time / ${unit}`),
    yaxis: { ...axis("Voltage / V"), range: [low - margin, high + margin] },
    paper_bgcolor: "rgba(0,0,0,0)",
    plot_bgcolor: "rgba(0,0,0,0)",
  };
  const voltage = line(curve.time_s.map((seconds) => seconds / size), curve.voltage_v, "voltage", VOLTAGE);
  await Plotly.react(element, [voltage], layout, { staticPlot: true, responsive: true });
}

// The user's zoom lasts while `revision` stays the same. `range` is a span of time to show.
export async function drawCurve(element, curve, revision, config, range) {
  const [unit, size] = timeUnit(curve);
  const time = curve.time_s.map((seconds) => seconds / size);
  const temperatures = [line(time, curve.case_c, "cell", "#b3261e", "y3"), line(time, curve.ambient_c, "ambient", "#5b6675", "y3")]
    .filter(({ y }) => y?.some((value) => value !== null));
  const axis = (text, domain) => ({ title: { text }, domain, fixedrange: true });
  const hasThree = temperatures.length > 0;
  const layout = {
    margin: { l: 62, r: 10, t: 30, b: 55 },
    xaxis: { title: { text: `Time / ${unit}`, standoff: 6 }, anchor: hasThree ? "y3" : "y2", zeroline: false, ...(range && { range }) },
    yaxis: axis("Voltage / V", [hasThree ? 0.52 : 0.38, 1]),
    yaxis2: axis("Current / A", hasThree ? [0.27, 0.47] : [0, 0.32]),
    ...(hasThree && { yaxis3: axis("°C", [0, 0.22]) }),
    legend: { orientation: "h", x: 0, y: 1, yanchor: "bottom", title: { text: curve.emulated ? "Emulated" : "" } },
    modebar: { orientation: "v" },
    uirevision: revision,
  };
  const lines = [line(time, curve.voltage_v, "voltage", VOLTAGE), line(time, curve.current_a, "current", "#1d6f3c", "y2")];
  await Plotly.react(element, [...lines, ...temperatures], layout, { displaylogo: false, responsive: true, ...config });
}

export async function drawWhole(element, board) {
  const curve = await fetchCurve(board.name);
  if (!curve) return Plotly.purge(element);
  const config = { modeBarButtons: [["zoom2d", "pan2d", "resetScale2d", "toImage"]], toImageButtonOptions: { filename: board.name } };
  await drawCurve(element, { ...curve, emulated: board.emulated }, board.name, config);
}
