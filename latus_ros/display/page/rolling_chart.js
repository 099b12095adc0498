"use strict";
// A chart of the recent past, drawn by Plotly: one solid line and one dashed.

class RollingChart {
  constructor(holder, { unit, most = null }) {
    this.holder = holder;
    this.yaxis = { ticksuffix: unit, rangemode: "tozero", range: most ? [0, most] : undefined };
  }

  /** The window begins with the first value, grows to `windowS`, and then rolls. */
  show(times, solid, dashed, windowS) {
    const first = times[solid.findIndex((value) => value !== null)] ?? times.at(-1) ?? 0;
    const lines = [
      { x: times, y: solid, mode: "lines", line: { color: "#0067a3" } },
      { x: times, y: dashed, mode: "lines", line: { color: QUIET, dash: "dash" } },
    ];
    const layout = {
      margin: { t: 8, r: 16, b: 24, l: 62 },
      showlegend: false,
      xaxis: { ticksuffix: " s", range: [first, Math.max(times.at(-1) ?? 0, first + windowS / 6)] },
      yaxis: { ...this.yaxis },
    };
    Plotly.react(this.holder, lines, layout, { staticPlot: true, responsive: true });
  }
}
