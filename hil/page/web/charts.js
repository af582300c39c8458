"use strict";

const seriesColours = ["#1565c0", "#555555", "#d9541e"];

/** Adds a titled chart to `parent`. `names` are its series; `data` has the time first in each row. */
function addChart(parent, title, names, data, options) {
  const head = parent.appendChild(document.createElement("div"));
  head.className = "chart-head";
  head.appendChild(document.createElement("b")).textContent = title;
  const legend = head.appendChild(document.createElement("span"));
  const plot = parent.appendChild(document.createElement("div"));
  plot.className = parent.children.length === 2 ? "chart tall" : "chart";
  const short = (digits) => (value) => String(Number(value.toPrecision(digits)));
  return new Dygraph(plot, data, {
    labels: ["time_s", ...names],
    labelsDiv: legend,
    legend: "always",
    colors: seriesColours,
    gridLineColor: "#e3e6e9",
    yRangePad: parent.children.length === 2 ? 24 : 8,
    series: { v_ref_V: { strokePattern: Dygraph.DASHED_LINE } },
    axes: {
      x: { axisLabelFormatter: (value) => `${short(9)(value)} s`, valueFormatter: short(9), pixelsPerLabel: 90 },
      y: { axisLabelFormatter: short(6), valueFormatter: short(6), axisLabelWidth: 64 },
    },
    ...options,
  });
}
