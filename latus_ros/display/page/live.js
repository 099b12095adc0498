"use strict";
// Asks the server what the swarm is doing, and shows it.

const NOW_EVERY_MS = 200, PAST_EVERY_MS = 1000, TIMEOUT_MS = 2500;
const MOST_AIRCRAFT_UNSCROLLED = 10;
// The server stays at the end of a flight until each page that it knows has heard of it.
const PAGE_NAME = Math.random().toString(36).slice(2);
const CHARTS = [
  {
    id: "delay-card", title: "Delay", unit: " ms",
    lines: [
      { column: "median_ms", name: "median", colour: BLUE },
      { column: "p95_ms", name: "95th percentile", colour: QUIET, dashed: true },
    ],
  },
  {
    id: "deadline-card", title: "Deadlines", unit: "%", most: 100,
    lines: [
      { column: "met_percent", name: "met", colour: BLUE },
      { column: "unreachable_percent", name: "unreachable", colour: QUIET, dashed: true },
    ],
  },
].map((description) => ({ lines: description.lines, chart: new TimeChart(byId(description.id), description) }));
const reducedMotion = matchMedia("(prefers-reduced-motion: reduce)");
let map = null, setting = null, past = null, now = null;
let answeredAt = performance.now(), pastAskedAt = -Infinity, isLive = false;

/** Fills `target` anew only when `data` has changed, so that screen readers and selections are left alone. */
function rebuild(target, data, makeChild) {
  const text = JSON.stringify(data);
  if (target.shownData === text) return;
  target.shownData = text;
  target.replaceChildren(...data.map(makeChild));
}

function tableRow(cells, className = "") {
  const row = element("tr", className);
  row.append(...cells.map((cell) => element("td", "", cell)));
  return row;
}

function beginRun() {
  map?.close();
  map = new SwarmMap(byId("map"), setting.ground);
  past = null;
  document.title = `${setting.title}: latus_ros live`;
  write(byId("title"), setting.title);
  write(byId("origin"), setting.origin);
  rebuild(byId("task-headings"), ["tasks", ...setting.task_headings], (heading) => element("th", "", heading));
  byId("aircraft").replaceChildren(...setting.ground.colours.map((_, uav) => {
    const row = byId("aircraft-row").content.firstElementChild.cloneNode(true);
    row.cells[0].append(aircraftButton(uav, map));
    return row;
  }));
  labelCells(byId("aircraft").parentElement);
  byId("aircraft-card").classList.toggle("many", setting.ground.colours.length > MOST_AIRCRAFT_UNSCROLLED);
  byId("aircraft-card").classList.toggle("measures-load", setting.measures_load);
  byId("aircraft-card").classList.toggle("measures-links", setting.measures_links);
}

/** The charts begin with the first value, grow to the server's window, and then roll. */
function showCharts() {
  if (!window.Plotly || document.hidden) return;
  const times = past.charts.time_s;
  const firstValue = past.charts.met_percent.findIndex((value) => value !== null);
  const first = times[firstValue] ?? times.at(-1) ?? 0;
  const range = [first, Math.max(times.at(-1) ?? 0, first + past.window_s / 6)];
  for (const { lines, chart } of CHARTS) {
    chart.show(lines.map((line) => ({ ...line, times, values: past.charts[line.column] })), range);
  }
}

function showAircraft() {
  now.aircraft.forEach((aircraft, uav) => {
    const row = byId("aircraft").rows[uav], [, state, height, battery, queue, backlog, busy, uplink, relay] = row.cells;
    row.className = aircraft.severity;
    write(state, ["warning", "fault"].includes(aircraft.severity) ? `▲ ${aircraft.state}` : aircraft.state);
    write(height, amount(aircraft.airborne === null ? null : aircraft.place?.[2], " m"));
    write(battery, amount(aircraft.battery_percent, "%"));
    write(queue, amount(aircraft.queue_j, " J", 1));
    write(backlog, aircraft.backlog_ms >= 1000 ? amount(aircraft.backlog_ms / 1000, " s", 1) : amount(aircraft.backlog_ms, " ms"));
    write(busy, amount(aircraft.busy_percent, "%"));
    write(uplink, amount(aircraft.uplink_mbps, "", aircraft.uplink_mbps < 100 ? 1 : 0));
    write(relay, amount(aircraft.relay_mbps, "", aircraft.relay_mbps < 100 ? 1 : 0));
  });
  const count = (airborne) => now.aircraft.filter((aircraft) => aircraft.airborne === airborne).length;
  const fleet = now.aircraft.length, unknown = count(null);
  const known = unknown ? `${count(true)} of ${fleet} known to be in the air, no data from ${unknown}` : `${count(true)} of ${fleet} in the air`;
  write(byId("airborne"), unknown === fleet ? "no data" : known);
}

function showNow() {
  map.draw({
    aircraft: now.aircraft.map(({ place, home, state, severity, airborne }) => (
      { place, home, state, troubled: ["warning", "fault"].includes(severity), doubtful: airborne === null }
    )),
    trails: past?.trails ?? [],
    vehicles: now.vehicles,
  });
  write(byId("phase"), now.phase);
  byId("progress").value = now.share_served;
  rebuild(byId("tasks"), now.tasks, (cells) => tableRow(cells));
  labelCells(byId("tasks").parentElement);
  write(byId("unreachable"), now.unreachable);
  write(byId("report-path"), now.report ?? "");
  byId("report").hidden = !now.report;
  showAircraft();
  byId("no-alerts").hidden = now.alerts.length > 0;
  rebuild(byId("alerts"), now.alerts, ({ time_s, level, source, text, count }) => (
    tableRow([amount(time_s, " s"), level, `${source}: ${text}${count > 1 ? ` (${count} times)` : ""}`], `level-${level}`)
  ));
}

/** One word for how fresh the page is, and the verdicts. Old data gives no verdict on the swarm. */
function condition() {
  const unansweredS = (performance.now() - answeredAt) / 1000;
  const stale = (why) => ["stale", [{ severity: "fault", headline: "Stale", why }]];
  if (now?.ended) return ["ended", now.verdicts];
  if (1000 * unansweredS > TIMEOUT_MS) return stale(`latus has not answered for ${Math.round(unansweredS)} s. This is the last that it said`);
  if (!now?.heard) return ["waiting", [{ severity: "unknown", headline: "Waiting", why: "no swarm has been heard yet" }]];
  if (now.silent_s !== null) return stale(`the mission has not been heard for ${now.silent_s} s. Do not rely on this picture`);
  return ["live", now.verdicts];
}

function showCondition() {
  const [word, verdicts] = condition();
  isLive = word === "live";
  document.body.dataset.condition = word;
  write(byId("condition"), word);
  rebuild(byId("verdict"), verdicts, ({ severity, headline, why }) => {
    const sentence = element("p", severity);
    sentence.append(element("strong", "", `${headline}:`), ` ${why}.`);
    return sentence;
  });
  // A screen reader is told when the verdict changes, and not each time that its figures do.
  write(byId("announcement"), verdicts.map((verdict) => verdict.headline).join(", "));
}

async function ask(path) {
  const response = await fetch(path, { signal: AbortSignal.timeout(4 * TIMEOUT_MS) });
  return response.json();
}

async function refresh() {
  const latest = await ask(`now.json?page=${PAGE_NAME}`);
  answeredAt = performance.now();
  if (!latest) {
    now = null;
    return;
  }
  if (latest.run !== setting?.run) {
    const fresh = await ask("setting.json");
    if (fresh?.run !== latest.run) return;
    setting = fresh;
    beginRun();
  }
  // Before anything else is asked, since this may be the server's last answer.
  now = latest;
  showNow();
  if (!past || performance.now() - pastAskedAt > PAST_EVERY_MS) {
    pastAskedAt = performance.now();
    const history = await ask("past.json");
    if (history?.run !== latest.run) return;
    past = history;
    showCharts();
  }
}

// One request at a time, so that a slow link or a slow tablet skips moments instead of falling behind.
async function follow() {
  const beganAt = performance.now();
  try {
    await refresh();
  } catch (error) {
    console.debug(error); // The verdict says so, if it lasts.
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
// A tab that was hidden, or that was still loading Plotly, may never get another answer.
for (const type of ["load", "visibilitychange"]) addEventListener(type, () => past && showCharts());
