"use strict";
// Asks the server what the swarm is doing, and shows it. What comes from the swarm is only ever set as text.
const byId = (id) => document.getElementById(id);
const NOW_EVERY_MS = 200, PAST_EVERY_MS = 1000, TIMEOUT_MS = 2500;
const AIRBORNE = ["climbing", "flying", "holding", "landing", "overridden"];
const TROUBLED = ["refused", "overridden", "silent"];
const delayChart = new RollingChart(byId("delay-chart"), { unit: " ms" });
const deadlineChart = new RollingChart(byId("deadline-chart"), { unit: "%", most: 100 });
const reducedMotion = matchMedia("(prefers-reduced-motion: reduce)");
let map = null, now = null, past = null, shownAlerts = "";
let answeredAt = performance.now(), isLive = false;

function write(element, text) {
  if (element.textContent !== text) element.textContent = text;
}

const amount = (value, unit, digits = 0) => (value === null || value === undefined ? "–" : `${value.toFixed(digits)}${unit}`);
const phase = () => past.ground.phases[now.phase] ?? "unknown";
const stateOf = (aircraft) => past.ground.states[aircraft.state] ?? "unknown";

function beginRun() {
  map?.close();
  map = new SwarmMap(byId("map"), past.ground);
  document.title = `${past.title}: latus_ros live`;
  write(byId("title"), past.title);
  write(byId("origin"), past.origin);
  byId("aircraft").replaceChildren();
  past.ground.colours.forEach((colour, uav) => {
    const row = byId("aircraft-row").content.firstElementChild.cloneNode(true);
    row.cells[0].append(...aircraftName(uav, colour));
    byId("aircraft").append(row);
  });
}

function showPast() {
  const charts = past.charts;
  delayChart.show(charts.time_s, charts.median_ms, charts.p95_ms, past.window_s);
  deadlineChart.show(charts.time_s, charts.met_percent, charts.reachable_percent, past.window_s);
  write(byId("delay"), amount(charts.median_ms.at(-1), " ms"));
  write(byId("met"), amount(charts.met_percent.at(-1), "%"));
  write(byId("rate"), amount(charts.tasks_hz.at(-1), ""));
}

function showAircraft(isOver) {
  now.aircraft.forEach((aircraft, uav) => {
    const row = byId("aircraft").rows[uav], [, state, height, battery, queue, backlog] = row.cells;
    const isUnheard = aircraft.stale && !isOver, isTroubled = isUnheard || TROUBLED.includes(stateOf(aircraft));
    const words = isUnheard ? `no data, was ${stateOf(aircraft)}` : [stateOf(aircraft), aircraft.detail].filter(Boolean).join(": ");
    write(state, isTroubled ? `▲ ${words}` : words);
    row.classList.toggle("troubled", isTroubled);
    write(height, amount(aircraft.place && Math.round(aircraft.place[2]) + 0, " m"));
    write(battery.lastElementChild, amount(aircraft.battery_percent, "%"));
    battery.firstElementChild.hidden = aircraft.battery_percent === null;
    battery.querySelector("i").style.width = `${Math.min(Math.round(aircraft.battery_percent ?? 0), 100)}%`;
    write(queue, amount(aircraft.queue_j, " J", 1));
    write(backlog, amount(aircraft.backlog_ms, " ms"));
  });
  const airborne = now.aircraft.filter((aircraft) => AIRBORNE.includes(stateOf(aircraft)) && !aircraft.stale);
  write(byId("airborne"), `${airborne.length}`);
  write(byId("fleet"), `of ${now.aircraft.length}`);
}

function showAlerts() {
  const listed = JSON.stringify(now.alerts);
  if (listed === shownAlerts) return;
  shownAlerts = listed;
  byId("no-alerts").hidden = now.alerts.length > 0;
  byId("alerts").replaceChildren();
  for (const { time_s, level, source, text, count } of now.alerts) {
    const row = byId("alerts").insertRow();
    row.className = level;
    for (const cell of [amount(time_s, " s"), level, `${source}: ${text}${count > 1 ? ` (${count} times)` : ""}`]) {
      row.insertCell().textContent = cell;
    }
  }
}

function showNow() {
  const isOver = phase() === "finished";
  map.draw({
    aircraft: now.aircraft.map((one) => ({ place: one.place, doubtful: !isOver && (one.stale || stateOf(one) === "silent") })),
    trails: past.trails,
    vehicles: now.vehicles,
  });
  const slot = now.slot ? `, slot ${now.slot} of ${past.slots}` : "";
  write(byId("phase"), now.heard ? `${phase()}${now.hold ? ", held" : ""}${slot}` : "starting");
  byId("progress").value = now.slot ? now.slot / past.slots : Number(now.phase > past.ground.phases.indexOf("serving"));
  showAircraft(isOver);
  showAlerts();
}

/** In one word, and then in a sentence unless all is well. */
function condition() {
  const unansweredMs = performance.now() - answeredAt;
  if (now && phase() === "finished") {
    return ["ended", now.failure ? `The flight has ended, and fell short: ${now.failure}` : "The flight has ended."];
  }
  if (unansweredMs > TIMEOUT_MS) {
    return ["stale", `Stale: latus has not answered for ${Math.round(unansweredMs / 1000)} s. This is the last that it said.`];
  }
  if (!now?.heard) return ["waiting", "Waiting for a swarm."];
  if (now.silent_s !== null) return ["stale", `Stale: the mission has not been heard for ${now.silent_s} s. Do not rely on this picture.`];
  return ["live", now.failure];
}

function showCondition() {
  const [word, sentence] = condition();
  isLive = word === "live";
  document.body.dataset.condition = word;
  write(byId("condition"), word);
  write(byId("banner"), sentence);
  byId("banner").hidden = !sentence;
}

async function ask(path) {
  const response = await fetch(path, { signal: AbortSignal.timeout(4 * TIMEOUT_MS) });
  return response.json();
}

let pastAskedAt = -Infinity;
function askPast() {
  pastAskedAt = performance.now();
  return ask("past.json");
}

async function refresh() {
  const latest = await ask("now.json");
  answeredAt = performance.now();
  if (!latest) {
    now = null;
    return;
  }
  if (latest.run !== past?.run) {
    const history = await askPast();
    if (history?.run !== latest.run) return;
    past = history;
    beginRun();
    showPast();
  }
  // Before anything else is asked, since this may be the server's last answer.
  now = latest;
  showNow();
  if (performance.now() - pastAskedAt > PAST_EVERY_MS) {
    const history = await askPast();
    if (history?.run !== latest.run) return;
    past = history;
    showPast();
  }
}

// One question at a time, so that a slow link or a slow tablet skips moments instead of falling behind.
async function follow() {
  const beganAt = performance.now();
  try {
    await refresh();
  } catch (error) {
    console.debug(error); // The banner says so, if it lasts.
  }
  showCondition();
  const pauseMs = document.hidden || !now ? PAST_EVERY_MS : NOW_EVERY_MS;
  setTimeout(follow, Math.max(pauseMs - (performance.now() - beganAt), 20));
}

let flowedAt = 0;
function animate(milliseconds) {
  // Thirty times a second is smooth, and the flight may share this processor.
  if (milliseconds - flowedAt > 30) {
    flowedAt = milliseconds;
    map?.flow(isLive && !reducedMotion.matches ? milliseconds / 1000 : null);
  }
  requestAnimationFrame(animate);
}

follow();
setInterval(showCondition, 500);
requestAnimationFrame(animate);
