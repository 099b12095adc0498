"use strict";
// Plays a recorded flight on the map, with a playhead on every chart.

const flight = JSON.parse(byId("flight").textContent);
const frames = flight.frames, slider = byId("frame");
const map = new SwarmMap(byId("map"), flight.ground);
const timeOf = (frame) => Math.max(frame.time - flight.start, 0);
const lastChartTime = Math.max(0, ...flight.charts.flatMap((chart) => chart.lines.map((line) => line.times.at(-1))));
const wholeRange = [0, Math.max(frames.length ? timeOf(frames.at(-1)) : lastChartTime, 1)];
let timeRange = wholeRange;

const charts = flight.charts.map((description) => {
  const chart = new TimeChart(byId("charts").appendChild(element("figure")), description);
  return { chart, description, playhead: chart.frame.appendChild(element("div", "playhead")) };
});

const aircraftRows = flight.ground.colours.map((_, uav) => {
  const row = byId("aircraft").insertRow();
  row.append(...[0, 1, 2, 3].map(() => element("td")));
  row.cells[0].append(aircraftButton(uav, map));
  return row;
});

function aircraftOf(recorded, uav) {
  if (!recorded) return { place: null, state: "no data" };
  const [x, y, z, state, troubled, doubtful] = recorded;
  return { place: [x, y, z], home: flight.homes[uav], state: flight.texts[state], troubled, doubtful };
}

function listAircraft(aircraft, frame) {
  aircraft.forEach(({ place, state, troubled }, uav) => {
    const [, stateCell, height, tasks] = aircraftRows[uav].cells;
    aircraftRows[uav].className = troubled ? "fault" : "";
    write(stateCell, troubled ? `▲ ${state}` : state);
    write(height, amount(place?.[2], " m"));
    write(tasks, `${frame.tasks.filter((task) => task[2] === uav).length}`);
  });
}

function movePlayheads() {
  const frame = frames[Number(slider.value)];
  const share = frame ? (timeOf(frame) - timeRange[0]) / (timeRange[1] - timeRange[0]) : -1;
  for (const { playhead } of charts) {
    playhead.hidden = share < 0 || share > 1;
    playhead.style.left = `calc(${CHART_MARGIN.l}px + ${share} * (100% - ${CHART_MARGIN.l + CHART_MARGIN.r}px))`;
  }
}

function show(index) {
  const frame = frames[index], aircraft = frame.aircraft.map(aircraftOf);
  // A trail of a few hundred points looks the same, and keeps an hour's flight smooth.
  const soFar = frames.slice(0, index + 1).filter((_, past) => past % Math.ceil(frames.length / 500) === 0);
  slider.value = index;
  map.draw({
    aircraft,
    trails: aircraft.map((_, uav) => soFar.map((past) => past.aircraft[uav]).filter(Boolean)),
    vehicles: frame.tasks.map(([x, y, uav, alpha, outcome, name, delayMs]) => (
      [x, y, uav, alpha, flight.texts[outcome], flight.texts[name], delayMs]
    )),
  });
  listAircraft(aircraft, frame);
  const slot = frame.slot ? `, slot ${frame.slot}` : "";
  const moment = `${amount(timeOf(frame), " s", 1)}, ${flight.phases[frame.phase] ?? "unknown"}${slot}`;
  write(byId("moment"), moment);
  slider.setAttribute("aria-valuetext", moment);
  movePlayheads();
}

let timer = null;
function pause() {
  clearInterval(timer);
  timer = null;
  byId("play").textContent = "Play";
}

function play() {
  let index = Number(slider.value) % Math.max(frames.length - 1, 1), time = frames[index].time;
  byId("play").textContent = "Pause";
  timer = setInterval(() => {
    time += 0.05 * Number(byId("rate").value);
    while (index + 1 < frames.length && frames[index + 1].time <= time) index += 1;
    show(index);
    if (index === frames.length - 1) pause();
  }, 50);
}

function jumpTo(timeS) {
  if (!frames.length) return;
  pause();
  const later = frames.findIndex((frame) => timeOf(frame) >= timeS - 0.01);
  show(later < 0 ? frames.length - 1 : later);
}

function setTimeRange(range) {
  timeRange = range;
  byId("whole-flight").hidden = range === wholeRange;
  for (const { chart } of charts) if (chart.isDrawn) Plotly.relayout(chart.plot, { "xaxis.range": [...range] });
  movePlayheads();
}

async function drawCharts() {
  // On a touch screen a drag must scroll the page.
  const isZoomable = !matchMedia("(pointer: coarse)").matches;
  for (const { chart, description } of charts) {
    await chart.show(description.lines, timeRange, isZoomable);
    chart.plot.on("plotly_click", (event) => jumpTo(event.points[0].x));
    // Only a drag names the two ends one by one.
    chart.plot.on("plotly_relayout", (change) => {
      if ("xaxis.range[0]" in change && "xaxis.range[1]" in change) {
        setTimeRange([change["xaxis.range[0]"], change["xaxis.range[1]"]]);
      }
    });
    await new Promise(setTimeout); // The page stays responsive meanwhile.
  }
}

document.querySelectorAll("table.wraps").forEach(labelCells);
byId("whole-flight").addEventListener("click", () => setTimeRange(wholeRange));
// Plotly comes last in the file, so that the rest is there before it has been read.
document.addEventListener("DOMContentLoaded", drawCharts);
if (frames.length) {
  for (const frame of frames) frame.aircraft.filter(Boolean).forEach((place) => map.viewport.include(place));
  slider.max = frames.length - 1;
  slider.addEventListener("input", () => { pause(); show(Number(slider.value)); });
  byId("play").addEventListener("click", () => (timer ? pause() : play()));
  const served = frames.flatMap((frame, index) => (frame.tasks.length ? [index] : []));
  show(served[served.length >> 1] ?? 0);
} else {
  movePlayheads();
}
