"use strict";
// A chart of the recent past, drawn by uPlot: one solid line and one dashed.

class RollingChart {
  constructor(holder, { unit, most = null, zeroTo }) {
    const axis = { stroke: QUIET, font: "12px system-ui, sans-serif", ticks: { show: false }, grid: { stroke: "#edf0f3", width: 1 } };
    const size = () => ({ width: holder.clientWidth, height: holder.clientHeight });
    this.window = [0, 1];
    this.plot = new uPlot({
      ...size(),
      legend: { show: false },
      cursor: { show: false },
      padding: [8, 16, 0, 0],
      scales: {
        x: { time: false, range: () => this.window },
        y: { range: (_, least, peak) => [0, most ?? (peak ? 1.1 * peak : zeroTo)] },
      },
      axes: [
        { ...axis, size: 24, space: 60, values: (_, ticks) => ticks.map((tick) => `${tick} s`) },
        { ...axis, size: 62, space: 26, values: (_, ticks) => ticks.map((tick) => `${tick}${unit}`) },
      ],
      series: [
        {},
        { stroke: "#0067a3", fill: "#0067a31a", width: 2, points: { show: false } },
        { stroke: QUIET, width: 1.5, dash: [5, 4], points: { show: false } },
      ],
    }, [[], [], []], holder);
    new ResizeObserver(() => this.plot.setSize(size())).observe(holder);
  }

  /** The window begins with the first value, grows to `windowS`, and then rolls. */
  show(times, solid, dashed, windowS) {
    const first = times[solid.findIndex((value) => value !== null)] ?? times.at(-1) ?? 0;
    this.window = [first, Math.max(times.at(-1) ?? 0, first + windowS / 6)];
    this.plot.setData([times, solid, dashed]);
  }
}
