"use strict";
// What the report and the live page share besides the map and the charts.
// Whatever comes from a swarm or a bag is only ever set as text.

const INK = "#1c2127", QUIET = "#535d68", ALARM = "#b34700", BLUE = "#0067a3";
const UNKNOWN = "–";
const byId = (id) => document.getElementById(id);

function element(tag, className = "", text = "") {
  return Object.assign(document.createElement(tag), { className, textContent: text });
}

/** Leaves equal text alone, so that a selection in it survives. */
function write(target, text) {
  if (target.textContent !== text) target.textContent = text;
}

/** A number with its unit, or a dash if it is not known. It never reads "-0". */
function amount(value, unit, digits = 0) {
  if (value === null || value === undefined) return UNKNOWN;
  return `${(Number(value.toFixed(digits)) + 0).toFixed(digits)}${unit}`;
}

/** Gives each cell its column's heading, which a narrow screen shows beside the cell. */
function labelCells(table) {
  const headings = [...table.tHead.rows[0].cells].map((cell) => cell.textContent);
  for (const row of table.tBodies[0].rows) {
    [...row.cells].forEach((cell, column) => (cell.dataset.label = headings[column]));
  }
}

/** An aircraft's name for a table, with its shape and colour. Pressing it finds the aircraft on the map. */
function aircraftButton(uav, map) {
  const mark = element("span", uav ? "mark" : "mark high");
  mark.style.color = map.ground.colours[uav];
  const button = element("button", "name");
  button.append(mark, `uav${uav}`);
  button.title = "Find it on the map";
  button.addEventListener("click", () => map.findAircraft(uav));
  return button;
}
