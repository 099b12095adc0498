"use strict";
const byId = (id) => document.getElementById(id);
const flight = JSON.parse(byId("flight").textContent);
const frames = flight.frames;
const canvas = byId("map"), pen = canvas.getContext("2d"), slider = byId("frame");

// The view holds the area and every aircraft, wherever it flew.
const [low, high] = flight.area.map((corner) => [...corner]);
for (const frame of frames) {
  for (const aircraft of frame.aircraft.filter(Boolean)) {
    for (const axis of [0, 1]) {
      low[axis] = Math.min(low[axis], aircraft[axis]);
      high[axis] = Math.max(high[axis], aircraft[axis]);
    }
  }
}
const span = (axis) => Math.max(high[axis] - low[axis], 20);
const scale = Math.min((canvas.width - 120) / span(0), (canvas.height - 100) / span(1));
const pixel = ([x, y]) => [
  canvas.width / 2 + (x - (low[0] + high[0]) / 2) * scale,
  canvas.height / 2 - 15 - (y - (low[1] + high[1]) / 2) * scale,
];

function line(points, colour, width, dashes = []) {
  pen.strokeStyle = colour;
  pen.lineWidth = width;
  pen.setLineDash(dashes);
  pen.beginPath();
  for (const point of points) pen.lineTo(...pixel(point));
  pen.stroke();
}

function dot(point, colour, radius) {
  pen.fillStyle = colour;
  pen.beginPath();
  pen.arc(...pixel(point), radius, 0, 2 * Math.PI);
  pen.fill();
}

function drawGround() {
  const [[west, south], [east, north]] = flight.area;
  pen.fillStyle = "#f3f5f7";
  pen.fillRect(...pixel([west, north]), (east - west) * scale, (north - south) * scale);
  const metres = 10 ** Math.floor(Math.log10(canvas.width / 3 / scale));
  pen.fillStyle = "#59636e";
  pen.fillRect(20, canvas.height - 20, metres * scale, 4);
  pen.fillText(`${metres} m, north is up`, 30 + metres * scale, canvas.height - 10);
}

function drawTasks(frame) {
  const relays = new Set();
  for (const [x, y, uav, alpha] of frame.tasks) {
    const colour = flight.colours[uav];
    if (frame.aircraft[uav]) line([[x, y], frame.aircraft[uav]], colour + "66", 2);
    if (uav && alpha < 1) relays.add(uav);
    dot([x, y], colour, 6);
  }
  for (const uav of relays) {
    const ends = [frame.aircraft[uav], frame.aircraft[0]];
    if (ends.every(Boolean)) line(ends, flight.colours[uav], 4, [12, 8]);
  }
}

function drawAircraft(index) {
  byId("aircraft").replaceChildren();
  frames[index].aircraft.forEach((aircraft, uav) => {
    if (!aircraft) return;
    const colour = flight.colours[uav], [x, y] = pixel(aircraft);
    line(frames.slice(0, index + 1).map((frame) => frame.aircraft[uav]).filter(Boolean), colour, 3);
    dot(aircraft, colour, 13);
    if (!uav) pen.fillRect(x - 14, y - 14, 28, 28);
    pen.fillText(`uav${uav}`, x + 20, y - 12);
    const row = byId("aircraft").insertRow();
    const served = frames[index].tasks.filter((task) => task[2] === uav).length;
    for (const text of [`uav${uav}`, flight.states[aircraft[3]], `${aircraft[2].toFixed(0)} m up`, `${served} tasks`]) {
      row.insertCell().textContent = text;
    }
    row.cells[0].style.color = colour;
  });
}

function show(index) {
  const frame = frames[index];
  slider.value = index;
  pen.clearRect(0, 0, canvas.width, canvas.height);
  pen.font = "24px system-ui, sans-serif";
  drawGround();
  drawTasks(frame);
  drawAircraft(index);
  const slot = frame.slot ? `, slot ${frame.slot}` : "";
  byId("moment").textContent = `${(frame.time - flight.start).toFixed(1)} s, ${flight.phases[frame.phase]}${slot}`;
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

if (frames.length) {
  slider.max = frames.length - 1;
  slider.addEventListener("input", () => { pause(); show(Number(slider.value)); });
  byId("play").addEventListener("click", () => (timer ? pause() : play()));
  const served = frames.flatMap((frame, index) => (frame.tasks.length ? [index] : []));
  show(served[served.length >> 1] ?? 0);
}
