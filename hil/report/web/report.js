"use strict";

const run = JSON.parse(document.getElementById("data").textContent);

/** Two rows for each span of samples, so that its least and greatest values are both drawn. */
function rowsOf(series) {
  const rows = [];
  run.start_s.forEach((start_s, i) => {
    const previous = rows[rows.length - 1];
    const pairs = series.map(({ least, greatest }, column) => {
      const pair = [(least ?? greatest)[i], greatest[i]];
      const falling = previous && previous[column + 1] > (pair[0] + pair[1]) / 2;
      return falling ? pair.reverse() : pair;
    });
    rows.push([start_s, ...pairs.map((pair) => pair[0])]);
    if (run.span_s > 0) rows.push([Math.min(start_s + run.span_s, run.end_s), ...pairs.map((pair) => pair[1])]);
  });
  return rows;
}

function markEvents(context, area, chart, labelled) {
  context.save();
  context.font = "12px sans-serif";
  context.fillStyle = "#c0261d14";
  for (const [from_s, to_s] of labelled ? run.failed_windows : []) {
    context.fillRect(chart.toDomXCoord(from_s), area.y, chart.toDomXCoord(to_s) - chart.toDomXCoord(from_s), area.h);
  }
  context.fillStyle = "#7b4fb5";
  let free = -Infinity;
  for (const { at_s, label } of run.events) {
    const x = chart.toDomXCoord(at_s);
    context.fillRect(x, area.y, 1, area.h);
    if (!labelled || x < free) continue;
    context.fillText(label, x + 4, area.y + 11);
    free = x + context.measureText(label).width + 8;
  }
  context.restore();
}

const charts = [];

function zoomAll(dateWindow, except) {
  for (const chart of charts) {
    if (chart !== except && String(chart.xAxisRange()) !== String(dateWindow)) chart.updateOptions({ dateWindow });
  }
}

for (const { parent, title, series } of run.charts) {
  const first = charts.length === 0;
  charts.push(addChart(document.getElementById(parent), title, series.map(({ name }) => name), rowsOf(series), {
    underlayCallback: (context, area, chart) => markEvents(context, area, chart, first),
    drawCallback: (chart, initial) => initial || zoomAll(chart.xAxisRange(), chart),
    includeZero: parent === "timing-charts",
    stepPlot: title.startsWith("Missed"),
  }));
}

document.getElementById("reset")?.addEventListener("click", () => charts.forEach((chart) => chart.resetZoom()));
