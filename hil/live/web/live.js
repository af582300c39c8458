"use strict";

const element = (id) => document.getElementById(id);
const [TIME, VOLTAGE] = [0, 1];
const units = { reference: "V", input_voltage: "V", resistance: "ohm", power: "W", current: "A" };

// Both are filled in from the first status that has signals.
const shownNames = []; // the columns after the time
const charts = [];

let rows = [];
let next = 0;
let paused = false;
let triggered = []; // the rows around the latest trigger
let armedFrom_s = 0;
const inputs = new Map();

function showSignals(title, names, signals) {
  const columns = names.map((name) => shownNames.push(name));
  const chart = addChart(element("charts"), title, names, signals[names[0]].unit, [[0, ...names.map(() => null)]], {});
  charts.push(Object.assign(chart, { columns }));
}

function showUsualSignals({ signals, sensors, usual_signals: [voltage, reference, current, duty] }) {
  showSignals("Voltage", [voltage, reference].filter((name) => name in signals), signals);
  showSignals("Current", [current], signals);
  showSignals("Duty", [duty], signals);
  for (const name of Object.keys(signals)) if (!shownNames.includes(name)) element("more").add(new Option(name));
  element("more").addEventListener("change", () => {
    showSignals(element("more").value, [element("more").value], signals);
    element("more").remove(element("more").selectedIndex);
    element("more").selectedIndex = 0;
  });
  for (const name of sensors) if (name in signals) element("faults").elements.sensor.add(new Option(name));
}

function say(text, wrong) {
  element("message").textContent = text;
  element("message").className = wrong ? "wrong" : "";
}

async function send(route, change) {
  try {
    const reply = await (await fetch(route, { method: "POST", body: JSON.stringify(change) })).json();
    if (reply.error || reply.event) say(reply.error ?? `At ${reply.at_s} s: ${reply.event}`, Boolean(reply.error));
  } catch {
    say("The bench does not answer.", true);
  }
}

/** At most about 2000 rows, keeping each stretch's least and greatest. */
function reduced(shown, columns) {
  const stride = Math.ceil(shown.length / 1000);
  if (stride < 3) return shown.map((row) => [row[TIME], ...columns.map((column) => row[column] ?? null)]);
  const result = [];
  for (let start = 0; start + stride <= shown.length; start += stride) {
    const stretch = shown.slice(start, start + stride);
    const ends = columns.map((column) => {
      const values = stretch.map((row) => row[column] ?? null).filter((value) => value !== null);
      if (values.length === 0) return [null, null];
      const pair = [Math.min(...values), Math.max(...values)];
      return values[0] > values[values.length - 1] ? pair.reverse() : pair;
    });
    result.push([stretch[0][TIME], ...ends.map((pair) => pair[0])], [stretch[stride - 1][TIME], ...ends.map((pair) => pair[1])]);
  }
  return result;
}

/** Holds the picture on the first crossing since the last sweep ended, a fifth of the way in. */
function rowsAroundTrigger(window_s) {
  const level = Number(element("level").value);
  const sign = element("trigger").value === "rising" ? 1 : -1;
  const edge = rows.find((row, i) => i > 0 && row[TIME] > armedFrom_s && sign * (rows[i - 1][VOLTAGE] - level) < 0 && sign * (row[VOLTAGE] - level) >= 0);
  if (edge) {
    const end_s = edge[TIME] + 0.8 * window_s;
    triggered = rows.filter((row) => row[TIME] >= end_s - window_s && row[TIME] <= end_s);
    if (rows[rows.length - 1][TIME] >= end_s) armedFrom_s = end_s;
    element("state").textContent = `triggered at ${edge[TIME]} s`;
  }
  return triggered;
}

/** At least 2 % of the level, or a steady signal would show only its rounding. */
function valueRange(data) {
  const values = data.flatMap((row) => row.slice(1)).filter((value) => value !== null);
  if (values.length === 0) return null;
  const [least, greatest] = [Math.min(...values), Math.max(...values)];
  const pad = Math.max(0.05 * (greatest - least), 0.01 * Math.abs(greatest), 1e-3);
  return [least - pad, greatest + pad];
}

function draw() {
  if (paused || rows.length === 0) return;
  const window_s = Number(element("window").value);
  const from_s = rows[rows.length - 1][TIME] - window_s;
  const shown = element("trigger").value === "none" ? rows.filter((row) => row[TIME] >= from_s) : rowsAroundTrigger(window_s);
  if (shown.length === 0) return;
  const dateWindow = [shown[0][TIME], shown[0][TIME] + window_s];
  charts.forEach((chart) => {
    const file = reduced(shown, chart.columns);
    chart.updateOptions({ file, dateWindow, valueRange: valueRange(file) });
  });
}

function showSetting(path, value) {
  if (typeof value === "object") return Object.entries(value).forEach(([key, inner]) => showSetting([...path, key], inner));
  const name = path.join(".");
  if (!inputs.has(name)) {
    const label = element("settings").appendChild(document.createElement("label"));
    const unit = path[0] === "parameters" ? undefined : units[path[path.length - 1]];
    label.textContent = path.join(" ").replace("_", " ") + (unit ? `, ${unit}` : "");
    const input = label.appendChild(document.createElement("input"));
    input.name = name;
    input.addEventListener("change", () => send("/api/change", path.reduceRight((inner, key) => ({ [key]: inner }), input.value)));
    inputs.set(name, input);
  }
  if (document.activeElement !== inputs.get(name)) inputs.get(name).value = typeof value === "number" ? Number(value.toPrecision(6)) : value;
}

function showStatus(status) {
  if (charts.length === 0 && status.samples > 0) showUsualSignals(status);
  showSetting([], status.settings);
  const faults = element("faults").elements.fault;
  if (faults.length === 0) status.faults.forEach((name) => faults.add(new Option(name)));
  const { host, firmware, link } = status.missed_by;
  const times = ({ p50, p99, max }) => (p50 === null ? "-" : `p50 ${p50.toFixed(1)}, p99 ${p99.toFixed(1)}, max ${max.toFixed(0)} µs`);
  element("counters").textContent =
    `Missed ${status.missed_deadlines} of ${status.samples} deadlines: host ${host}, firmware ${firmware}, link ${link}\n` +
    `Lateness ${times(status.lateness_us)}. Round trip ${times(status.round_trip_us)}.`;
}

async function fetchRows() {
  const samples = await (await fetch(`/api/samples?since=${next}&limit=20000&signals=${shownNames.join(",")}`)).json();
  next = samples.next;
  rows = rows.concat(samples.rows);
  const keep_s = 1.2 * Number(element("window").value) + 1;
  rows = rows.slice(rows.findIndex((row) => row[TIME] >= rows[rows.length - 1][TIME] - keep_s));
  draw();
}

async function poll() {
  try {
    showStatus(await (await fetch("/api/status")).json());
    if (charts.length > 0) await fetchRows();
    setTimeout(poll, 100);
  } catch {
    say("The run has ended. Its report and its scenario are in the run's folder.", false);
  }
}

function rearm() {
  triggered = [];
  armedFrom_s = rows.length > 0 ? rows[rows.length - 1][TIME] : 0;
  element("state").textContent = element("trigger").value === "none" ? "" : "waiting for the trigger";
}

element("settings").addEventListener("submit", (event) => event.preventDefault());
element("faults").addEventListener("submit", (event) => {
  event.preventDefault();
  send("/api/change", Object.fromEntries([...new FormData(event.target)].filter(([, value]) => value !== "")));
});
element("stop").addEventListener("click", () => send("/api/stop", {}));
element("pause").addEventListener("click", () => {
  paused = !paused;
  element("pause").textContent = paused ? "Resume" : "Pause";
});
element("trigger").addEventListener("change", rearm);
element("level").addEventListener("change", rearm);
poll();
