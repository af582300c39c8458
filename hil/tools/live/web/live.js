"use strict";

const element = (id) => document.getElementById(id);
const TIME = 0;
const units = { reference: "V", input_voltage: "V", resistance: "ohm", power: "W", current: "A" };

// Both are filled in from the first status that has signals.
const fetchedNames = []; // the columns after the time
const charts = [];

let runId;
let period_s = 0;
let hasEnded = false;
let rows = [];
let next = 0;
let paused = false;
let triggered = []; // the rows around the latest trigger
let armedFrom_s = 0;
let triggerLevel = 0;
const inputs = new Map();

function showSignals(title, names, signals) {
  const columnOf = (name) => fetchedNames.indexOf(name) + 1 || fetchedNames.push(name);
  // A signal's extremes until the next sample are fetched where the run has them.
  const columns = names.map((name) => ({ sample: columnOf(name), least: columnOf(signals[name].least ?? name), greatest: columnOf(signals[name].greatest ?? name) }));
  const { unit, lacks_ripple } = signals[names[0]];
  const chart = addChart(element("charts"), title + (lacks_ripple ? ", at the samples only" : ""), names, unit, [], {});
  charts.push(Object.assign(chart, { columns }));
}

function showUsualSignals({ signals, sensors, usual_signals: [voltage, reference, current, duty] }) {
  showSignals("Voltage", [voltage, reference].filter((name) => name in signals), signals);
  showSignals("Current", [current], signals);
  showSignals("Duty", [duty], signals);
  for (const name of Object.keys(signals)) if (!fetchedNames.includes(name)) element("more").add(new Option(name));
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
    say("The bench did not answer, so this may or may not have taken effect.", true);
  }
}

/** About 1000 spans at most. One ends early where rows are missing. */
function spansOfRows(shown, columns) {
  const stride = Math.ceil(shown.length / 1000);
  const groups = [];
  shown.forEach((row, i) => {
    if (i % stride === 0 || row[TIME] - shown[i - 1][TIME] > 1.5 * period_s) groups.push([]);
    groups.at(-1).push(row);
  });
  const rangeIn = (row, { least, greatest }) => (Number.isFinite(row[least]) && Number.isFinite(row[greatest]) ? [row[least], row[greatest]] : null);
  return groups.map((group) => ({
    from_s: group[0][TIME],
    to_s: group.at(-1)[TIME] + period_s,
    ranges: columns.map((column) => wholeRange(group.map((row) => rangeIn(row, column)))),
  }));
}

/** Holds the picture on the first crossing since the last sweep ended, a fifth of the way in. */
function rowsAroundTrigger(window_s) {
  const { sample, least, greatest } = charts[0].columns[0];
  const [sign, nearest, farthest] = element("trigger").value === "rising" ? [1, least, greatest] : [-1, greatest, least];
  const isPast = (value) => sign * (value - triggerLevel) >= 0;
  // A spike may cross the level and come back between two samples.
  const crosses = (row, after) => (!isPast(row[sample]) && isPast(row[farthest])) || (!isPast(row[nearest]) && isPast(after[sample]));
  const edge = rows.find((row, i) => i + 1 < rows.length && row[TIME] > armedFrom_s && crosses(row, rows[i + 1]));
  if (edge) {
    const end_s = edge[TIME] + 0.8 * window_s;
    triggered = rows.filter((row) => row[TIME] >= end_s - window_s && row[TIME] <= end_s);
    if (rows[rows.length - 1][TIME] >= end_s) armedFrom_s = end_s;
    element("state").textContent = `triggered at ${edge[TIME]} s`;
  }
  return triggered;
}

/** At least 2 % of the level, or a steady signal would show only its rounding. */
function valueRange(spans) {
  const whole = wholeRange(spans.flatMap(({ ranges }) => ranges));
  if (!whole) return null;
  const [least, greatest] = whole;
  const pad = Math.max(0.05 * (greatest - least), 0.01 * Math.abs(greatest), 1e-3);
  return [least - pad, greatest + pad];
}

function draw() {
  if (paused || rows.length === 0) return;
  const window_s = Number(element("window").value);
  const from_s = rows[rows.length - 1][TIME] - window_s;
  const shown = element("trigger").value === "none" ? rows.filter((row) => row[TIME] >= from_s) : rowsAroundTrigger(window_s);
  if (shown.length === 0) return;
  const dateWindow = [shown[0][TIME], shown[0][TIME] + window_s + period_s];
  charts.forEach((chart) => {
    const spans = spansOfRows(shown, chart.columns);
    chart.show(spans, { dateWindow, valueRange: valueRange(spans) });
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
    // Only Enter applies a value. A field that is left shows the bench's value again with the next status.
    input.addEventListener("keydown", (event) => {
      if (event.key === "Enter") send("/api/change", path.reduceRight((inner, key) => ({ [key]: inner }), input.value));
      if (event.key === "Escape") input.blur();
    });
    inputs.set(name, input);
  }
  if (document.activeElement !== inputs.get(name)) inputs.get(name).value = typeof value === "number" ? Number(value.toPrecision(6)) : value;
}

function showStatus(status) {
  period_s = status.sample_period_s;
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

/** Throws if the bench does not answer in time, or refuses. */
async function get(route) {
  const reply = await (await fetch(route, { signal: AbortSignal.timeout(10000) })).json();
  if (reply.error) throw new Error(reply.error);
  runId ??= reply.run;
  if (reply.run && reply.run !== runId) {
    location.reload();
    throw new Error("another run has taken this port");
  }
  return reply;
}

async function fetchRows() {
  const samples = await get(`/api/samples?since=${next}&limit=20000&signals=${fetchedNames.join(",")}`);
  next = samples.next;
  rows = rows.concat(samples.rows);
  const keep_s = 1.2 * Number(element("window").value) + 1;
  rows = rows.slice(rows.findIndex((row) => row[TIME] >= rows[rows.length - 1][TIME] - keep_s));
  draw();
}

const sleep = (time_ms) => new Promise((resolve) => setTimeout(resolve, time_ms));
let refreshed = Promise.resolve();

/** Resolves to the error, if there was one. Calls take turns, so that no row is fetched twice. */
function refresh() {
  const fetchAll = async () => {
    showStatus(await get("/api/status"));
    if (charts.length > 0) await fetchRows();
  };
  return (refreshed = refreshed.then(fetchAll).catch((error) => error));
}

function showBanner(kind, text) {
  Object.assign(element("banner"), { className: `verdict ${kind}`, textContent: text, hidden: !text });
}

async function poll() {
  while (!hasEnded) {
    const error = await refresh();
    if (hasEnded) return;
    showBanner("", error ? `No answer from the bench (${error.message}), so the plots are out of date. Still trying; if it has exited, its terminal says why.` : "");
    await sleep(error ? 500 : 100);
  }
}

/** The bench holds each request open, so this needs no timer, which a browser slows down in a hidden tab. */
async function awaitVerdict() {
  let reply;
  while (!reply?.verdict) reply = await get("/api/verdict").catch(() => sleep(500));
  hasEnded = true;
  showBanner(reply.verdict, `${reply.verdict.toUpperCase()}: ${reply.reason}.`);
  say("The run has ended. Its report and its scenario are in the run's folder.", false);
  await refresh();
  for (const form of document.forms) for (const control of form.elements) control.disabled = true;
}

function rearm() {
  triggerLevel = Number(element("level").value);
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
  draw();
});
element("trigger").addEventListener("change", rearm);
element("level").addEventListener("change", rearm);
poll();
awaitVerdict();
