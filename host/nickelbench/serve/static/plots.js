// A board's samples as a sparkline and as a whole plot.

const VOLTAGE = "#1f5fa8";
const line = (x, y, name, color, yaxis = "y") => ({ x, y, name, yaxis, mode: "lines", line: { color, width: 1.5 } });

async function fetchCurve(name) {
  const response = await fetch(`api/boards/${encodeURIComponent(name)}/curve`);
  return response.ok ? response.json() : null;
}

export async function drawSparkline(element, name) {
  const curve = await fetchCurve(name);
  if (!curve) return Plotly.purge(element);
  // Under 50 mV of range, the noise of a resting cell would look like a storm.
  const low = Math.min(...curve.voltage_v), high = Math.max(...curve.voltage_v);
  const margin = Math.max(0.1 * (high - low), (0.05 - (high - low)) / 2);
  const layout = {
    margin: { l: 0, r: 0, t: 2, b: 2 },
    xaxis: { visible: false },
    yaxis: { visible: false, range: [low - margin, high + margin] },
    paper_bgcolor: "rgba(0,0,0,0)",
    plot_bgcolor: "rgba(0,0,0,0)",
  };
  const voltage = line(curve.time_s, curve.voltage_v, "voltage", VOLTAGE);
  await Plotly.react(element, [voltage], layout, { staticPlot: true, responsive: true });
}

export async function drawWhole(element, name) {
  const curve = await fetchCurve(name);
  if (!curve) return Plotly.purge(element);
  const length = curve.time_s.at(-1);
  const [unit, size] = length > 72 * 3600 ? ["d", 86400] : length > 7200 ? ["h", 3600] : ["min", 60];
  const time = curve.time_s.map((seconds) => seconds / size);
  const axis = (text, domain) => ({ title: { text }, domain });
  const layout = {
    margin: { l: 70, r: 10, t: 30, b: 45 },
    xaxis: { title: { text: `Time / ${unit}` }, anchor: "y3" },
    yaxis: axis("Voltage / V", [0.52, 1]),
    yaxis2: axis("Current / A", [0.27, 0.47]),
    yaxis3: axis("°C", [0, 0.22]),
    uirevision: name,
  };
  const lines = [
    line(time, curve.voltage_v, "voltage", VOLTAGE),
    line(time, curve.current_a, "current", "#1d6f3c", "y2"),
    line(time, curve.case_c, "cell", "#b3261e", "y3"),
    line(time, curve.ambient_c, "air", "#5b6675", "y3"),
  ];
  const buttons = [["zoom2d", "pan2d", "resetScale2d"]];
  await Plotly.react(element, lines, layout, { displaylogo: false, responsive: true, modeBarButtons: buttons });
}
