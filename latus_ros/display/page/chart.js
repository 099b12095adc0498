"use strict";
// A chart against time, drawn by Plotly. Its title, legend and caption are the page's own text.

const CHART_MARGIN = { l: 62, r: 14, t: 6, b: 24 };

/**
 * A chart is described by {title, unit, caption, lines, most, limit: {name, value}},
 * and a line by {name, colour, times, values, stacked, dashed}. Names are never a user's text.
 */
class TimeChart {
  constructor(figure, { title, unit, caption, lines, most, limit }) {
    Object.assign(this, { unit, most, limit });
    const key = element("ul", "key");
    const limits = limit ? [{ name: `${limit.name}, ${amount(limit.value, unit, 1)}`, colour: ALARM, dotted: true }] : [];
    for (const { name, colour, stacked, dashed, dotted } of [...lines, ...limits]) {
      const mark = element("span", stacked ? "mark high" : "mark stroke");
      mark.classList.toggle("dashed", Boolean(dashed));
      mark.classList.toggle("dotted", Boolean(dotted));
      mark.style.color = colour;
      key.appendChild(element("li")).append(mark, name);
    }
    this.plot = element("div", "plot");
    this.frame = element("div", "chart");
    this.frame.append(this.plot);
    this.frame.setAttribute("role", "img");
    this.frame.setAttribute("aria-label", `Chart against time: ${title}. It shows ${lines.map((line) => line.name).join(", ")}.`);
    figure.replaceChildren(element("h2", "", title), key, this.frame);
    if (caption) figure.append(element("figcaption", "", caption));
    new ResizeObserver(() => this.isDrawn && Plotly.Plots.resize(this.plot)).observe(this.frame);
  }

  trace({ name, colour, times, values, stacked, dashed }) {
    const common = { name, x: times, y: values, hovertemplate: `${name}: %{y:,.3~r}${this.unit}<extra></extra>` };
    if (stacked) return { ...common, stackgroup: "all", fillcolor: colour, mode: "lines", line: { width: 0, color: colour } };
    const mode = values.filter((value) => value !== null).length > 1 ? "lines" : "markers";
    return { ...common, mode, marker: { color: colour }, line: { color: colour, width: 1.8, dash: dashed ? "dash" : "solid" } };
  }

  /** Draws lines over `range`, in seconds. If `isZoomable`, dragging across the chart chooses a shorter range. */
  async show(lines, range, isZoomable = false) {
    const axis = { gridcolor: "#edf0f3", zeroline: false, automargin: false };
    const layout = {
      margin: CHART_MARGIN,
      font: { family: "system-ui, sans-serif", size: 12, color: QUIET },
      showlegend: false,
      hovermode: "x unified",
      dragmode: isZoomable ? "zoom" : false,
      xaxis: { ...axis, range: [...range], ticksuffix: " s", hoverformat: ".1f", nticks: 8, fixedrange: !isZoomable },
      yaxis: { ...axis, rangemode: "tozero", ticksuffix: this.unit, nticks: 6, fixedrange: true, exponentformat: "none" },
    };
    if (this.most) layout.yaxis.range = [0, 1.02 * this.most];
    const traces = lines.map((line) => this.trace(line));
    if (this.limit) {
      const line = { color: ALARM, width: 2, dash: "dot" };
      traces.push({ x: range, y: [this.limit.value, this.limit.value], mode: "lines", line, hoverinfo: "skip" });
    }
    await Plotly.react(this.plot, traces, layout, { displayModeBar: false, showTips: false, doubleClick: false });
    this.isDrawn = true;
  }
}
