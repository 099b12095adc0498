"use strict";
// Plays a recorded flight on the map.
const byId = (id) => document.getElementById(id);
const flight = JSON.parse(byId("flight").textContent);
const frames = flight.frames, slider = byId("frame");
const map = new SwarmMap(byId("map"), flight);

// The view holds every aircraft, wherever it flew.
for (const frame of frames) frame.aircraft.filter(Boolean).forEach((place) => map.include(place));

function listAircraft(frame) {
  byId("aircraft").replaceChildren();
  frame.aircraft.forEach((aircraft, uav) => {
    if (!aircraft) return;
    const row = byId("aircraft").insertRow();
    const served = frame.tasks.filter((task) => task[2] === uav).length;
    row.insertCell().append(...aircraftName(uav, flight.colours[uav]));
    for (const text of [flight.states[aircraft[3]], `${aircraft[2].toFixed(0)} m up`, `${served} task${served === 1 ? "" : "s"}`]) {
      row.insertCell().textContent = text;
    }
  });
}

function show(index) {
  const frame = frames[index], soFar = frames.slice(0, index + 1);
  slider.value = index;
  map.draw({
    aircraft: frame.aircraft.map((place) => ({ place, doubtful: flight.states[place?.[3]] === "silent" })),
    trails: frame.aircraft.map((_, uav) => soFar.map((past) => past.aircraft[uav]).filter(Boolean)),
    vehicles: frame.tasks,
  });
  listAircraft(frame);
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
