"use strict";

const seriesColours = ["#1565c0", "#555555", "#d9541e"];

/** As the tables write it: 0.006 in "s" is "6 ms", and 0.42 in "%" is "42 %". A column in "us" counts microseconds. */
function quantity(value, unit, digits) {
  const short = (number) => String(Number(number.toPrecision(digits)));
  if (unit === "us") return quantity(value / 1e6, "s", digits);
  if (unit === "%") return `${short(100 * value)} %`;
  if (!unit) return short(value);
  // An axis has its zero only to within rounding.
  if (Math.abs(value) < 1e-14) return `0 ${unit}`;
  const thousands = Math.floor(Math.log10(Math.abs(Number(short(value))) * (1 + 1e-12)) / 3);
  const step = Math.max(-4, Math.min(thousands, unit === "s" ? 0 : 3));
  return `${short(value / 1000 ** step)} ${["p", "n", "u", "m", "", "k", "M", "G"][step + 4]}${unit}`;
}

/** Adds a titled chart to `parent`. `names` are its series, all in `unit`; `data` has the time first in each row. */
function addChart(parent, title, names, unit, data, options) {
  const head = parent.appendChild(document.createElement("div"));
  head.className = "chart-head";
  head.appendChild(document.createElement("b")).textContent = title;
  const legend = head.appendChild(document.createElement("span"));
  const plot = parent.appendChild(document.createElement("div"));
  plot.className = parent.children.length === 2 ? "chart tall" : "chart";
  const time = (value) => quantity(value, "s", 9);
  const level = (value) => quantity(value, unit, 6);
  return new Dygraph(plot, data, {
    labels: ["time_s", ...names],
    labelsDiv: legend,
    legend: "always",
    colors: seriesColours,
    gridLineColor: "#e3e6e9",
    yRangePad: parent.children.length === 2 ? 24 : 8,
    series: { v_ref_V: { strokePattern: Dygraph.DASHED_LINE } },
    axes: {
      x: { axisLabelFormatter: time, valueFormatter: time, pixelsPerLabel: 90, axisLabelWidth: 90 },
      y: { axisLabelFormatter: level, valueFormatter: level, axisLabelWidth: 76 },
    },
    ...options,
  });
}
