"use strict";
// The map that the report and the live page share. Nothing on it is told by colour alone.

const MAX_ROUTES = 300, POINTING_PX = 16, FOUND_ZOOM = 4;
const OUTCOME_WORDS = {
  met: "deadline met",
  late: "late",
  unreachable: "deadline unreachable",
  waiting: "no answer yet",
};

/** Latitude and longitude in degrees, by the projection of base/geodesy.py. */
function degreesOf([east, north], { lat_deg, lon_deg, radius_m }) {
  const origin = (lat_deg * Math.PI) / 180, arc = Math.hypot(east, north) / radius_m;
  const scale = (arc ? Math.sin(arc) / arc : 1) / radius_m;
  const lat = Math.asin(Math.cos(arc) * Math.sin(origin) + north * scale * Math.cos(origin));
  const lon = Math.atan2(east * scale, Math.cos(origin) * Math.cos(arc) - north * scale * Math.sin(origin));
  return [(lat * 180) / Math.PI, ((lon_deg + (lon * 180) / Math.PI + 540) % 360) - 180];
}

/**
 * Draws scenes in `holder`. A scene has:
 *   aircraft  by number: {place: [x, y, z] or null, home: [x, y] or null, state, troubled, doubtful}
 *   trails    by number: [[x, y], ...]
 *   vehicles  [x, y, the aircraft that serves it or null, alpha, outcome, name, delay in ms, link rate in Mb/s]
 */
class SwarmMap {
  constructor(holder, ground) {
    this.holder = holder;
    this.ground = ground;
    this.scene = { aircraft: [], trails: [], vehicles: [] };
    this.routes = [];
    this.sprites = new Map();
    this.pointedAt = null;
    this.viewport = new MapViewport(holder, ground.fence, {
      onChange: () => this.draw(this.scene),
      onPoint: (pixel) => this.point(pixel),
    });
    // The ground is drawn only when the view changes, and the moving tasks without drawing the rest.
    const layers = ["ground", "vehicles", "flow", "aircraft"].map((name) => element("canvas", name));
    this.pens = Object.fromEntries(layers.map((layer) => [layer.className, layer.getContext("2d")]));
    this.tip = element("div", "tip");
    this.tip.hidden = true;
    holder.replaceChildren(...layers, this.zoomButtons(), this.tip);
    this.resizing = new ResizeObserver(() => this.draw(this.scene));
    this.resizing.observe(holder);
  }

  close() {
    this.resizing.disconnect();
    this.viewport.close();
  }

  zoomButtons() {
    const buttons = element("div", "zoom");
    for (const [text, label, act] of [
      ["+", "Zoom in", () => this.viewport.zoomBy(ZOOM_STEP)],
      ["−", "Zoom out", () => this.viewport.zoomBy(1 / ZOOM_STEP)],
      ["all", "Show the whole area", () => this.viewport.showAll()],
    ]) {
      const button = element("button", "", text);
      button.title = label;
      button.setAttribute("aria-label", label);
      button.addEventListener("click", act);
      buttons.append(button);
    }
    return buttons;
  }

  findAircraft(uav) {
    const place = this.scene.aircraft[uav]?.place;
    if (!place) return;
    this.viewport.show(place, Math.max(this.viewport.zoom, FOUND_ZOOM));
    this.point(this.pixel(place));
    this.holder.scrollIntoView({ block: "nearest" });
  }

  pixel(place) {
    return this.viewport.pixel(place);
  }

  resizeLayers() {
    const ratio = (this.ratio = Math.min(window.devicePixelRatio, 2));
    const width = Math.round(this.viewport.width * ratio), height = Math.round(this.viewport.height * ratio);
    for (const pen of Object.values(this.pens)) {
      if (pen.canvas.width !== width || pen.canvas.height !== height) Object.assign(pen.canvas, { width, height });
      pen.setTransform(ratio, 0, 0, ratio, 0, 0);
    }
  }

  cleared(pen) {
    pen.clearRect(0, 0, this.viewport.width, this.viewport.height);
    return pen;
  }

  draw(scene) {
    this.scene = scene;
    for (const { place } of scene.aircraft) if (place) this.viewport.include(place);
    this.viewport.update();
    this.resizeLayers();
    const { width, height, scale, centre } = this.viewport;
    const view = `${[width, height, scale, centre, this.ratio]}`;
    if (view !== this.groundView) this.drawGround(this.cleared(this.pens.ground));
    this.groundView = view;
    this.routes = this.findRoutes();
    const pen = this.cleared(this.pens.vehicles);
    this.drawHomes(pen);
    this.drawTrails(pen);
    this.drawRoutes(pen);
    this.drawVehicles(pen);
    this.drawAircraft(this.cleared(this.pens.aircraft));
    this.point(this.pointedAt);
  }

  /** Shows the name and state of what is at a pixel, and its coordinates. With null it shows nothing. */
  point(pixel) {
    this.pointedAt = pixel;
    this.tip.hidden = !pixel;
    if (!pixel) return;
    const distance = (place) => Math.hypot(...this.pixel(place).map((at, axis) => at - pixel[axis]));
    const nearest = (things, placeOf) => things
      .filter((thing) => placeOf(thing) && distance(placeOf(thing)) < POINTING_PX)
      .sort((one, other) => distance(placeOf(one)) - distance(placeOf(other)));
    // Aircraft may be above each other, so all that are near are named.
    const aircraft = nearest([...this.scene.aircraft.entries()], ([, one]) => one.place).slice(0, 3);
    const [vehicle] = nearest(this.scene.vehicles, (one) => one);
    let lines = [], place = this.viewport.place(pixel);
    if (aircraft.length) {
      lines = aircraft.map(([uav, one]) => `uav${uav}, ${uav ? "L" : "H"}-UAV, ${amount(one.place[2], " m")} up: ${one.state}`);
      place = aircraft[0][1].place;
    } else if (vehicle) {
      lines = [this.describeVehicle(vehicle)];
      place = vehicle;
    }
    for (const [uav] of nearest([...this.scene.aircraft.entries()], ([, one]) => one.home)) lines.push(`home of uav${uav}`);
    for (const { keep, name } of this.zonesAt(pixel)) lines.push(`keep-${keep} zone ${name}`.trim());
    write(this.tip, [...lines, ...this.coordinates(place)].join("\n"));
    const left = Math.min(pixel[0] + 14, this.viewport.width - this.tip.offsetWidth);
    const below = pixel[1] + 20, fitsBelow = below + this.tip.offsetHeight < this.viewport.height;
    this.tip.style.translate = `${Math.max(left, 0)}px ${fitsBelow ? below : pixel[1] - 20 - this.tip.offsetHeight}px`;
  }

  describeVehicle([, , uav, , outcome, name, delayMs, rateMbps]) {
    const parts = [OUTCOME_WORDS[outcome] ?? `task ${outcome}`];
    if (delayMs !== null) parts.push(`took ${delayMs} ms`);
    if (uav !== null) parts.push(`through uav${uav}`);
    if (rateMbps) parts.push(`link ${rateMbps} Mb/s`);
    return `vehicle ${name}: ${parts.join(", ")}`;
  }

  coordinates([x, y]) {
    const digits = this.viewport.scale > 2 ? 1 : 0;
    const metres = `${amount(x, " m", digits)} east, ${amount(y, " m", digits)} north`;
    if (!this.ground.origin) return [metres];
    return [metres, degreesOf([x, y], this.ground.origin).map((degrees) => amount(degrees, "°", 6)).join(", ")];
  }

  stroke(pen, points, colour, width, dashes = []) {
    pen.strokeStyle = colour;
    pen.lineWidth = width;
    pen.setLineDash(dashes);
    pen.beginPath();
    for (const point of points) pen.lineTo(...point);
    pen.stroke();
  }

  box([[west, south], [east, north]]) {
    return [...this.pixel([west, north]), (east - west) * this.viewport.scale, (north - south) * this.viewport.scale];
  }

  drawGround(pen) {
    pen.fillStyle = "#eef2f6";
    pen.fillRect(...this.box(this.ground.area));
    pen.strokeStyle = "#c3cbd4";
    pen.lineWidth = this.viewport.zoom > 2 ? 3 : 1.5;
    pen.lineJoin = "round";
    pen.setLineDash([]);
    pen.beginPath();
    for (const road of this.ground.roads) {
      pen.moveTo(...this.pixel(road[0]));
      for (const point of road) pen.lineTo(...this.pixel(point));
    }
    pen.stroke();
    pen.strokeStyle = ALARM;
    pen.lineWidth = 1.5;
    pen.setLineDash([2, 4]);
    pen.strokeRect(...this.box(this.ground.fence));
    this.drawZones(pen);
    this.drawGrid(pen);
  }

  outline(points) {
    const path = new Path2D();
    for (const point of points) path.lineTo(...this.pixel(point));
    path.closePath();
    return path;
  }

  /** A zone to keep out of is filled, and one to keep in is only outlined. */
  drawZones(pen) {
    Object.assign(pen, { strokeStyle: ALARM, fillStyle: `${ALARM}30`, lineWidth: 1.5 });
    for (const { keep, points } of this.ground.zones) {
      const path = this.outline(points);
      pen.setLineDash(keep === "out" ? [] : [2, 4]);
      if (keep === "out") pen.fill(path);
      pen.stroke(path);
    }
  }

  zonesAt(pixel) {
    const [x, y] = pixel.map((along) => along * this.ratio);
    return this.ground.zones.filter((zone) => this.pens.ground.isPointInPath(this.outline(zone.points), x, y));
  }

  /** The outline of a house at each aircraft's take-off point, large enough to show around the aircraft. */
  drawHomes(pen) {
    const size = this.scene.aircraft.length > 20 ? 6 : 15;
    this.scene.aircraft.forEach(({ home }, uav) => {
      if (!home) return;
      const [x, y] = this.pixel(home), corners = [[-1, 1], [-1, -0.8], [0, -1.6], [1, -0.8], [1, 1], [-1, 1]];
      this.stroke(pen, corners.map(([right, down]) => [x + size * right, y + size * down]), this.ground.colours[uav], 1.2);
    });
  }

  /** Lines at round coordinates, labelled along the left and bottom edges. */
  drawGrid(pen) {
    const { width, height, scale } = this.viewport;
    const decade = 10 ** Math.floor(Math.log10(70 / scale));
    const stepM = [1, 2, 5, 10].map((times) => times * decade).find((step) => step * scale >= 70);
    const [west, south] = this.viewport.place([0, height]), [east, north] = this.viewport.place([width, 0]);
    const label = (text, x, y, align) => {
      pen.textAlign = align;
      pen.strokeText(text, x, y);
      pen.fillText(text, x, y);
    };
    Object.assign(pen, { font: "12px system-ui, sans-serif", strokeStyle: "#fff", lineWidth: 3 });
    pen.setLineDash([]);
    for (let line = Math.ceil(west / stepM); line * stepM < east; line += 1) {
      const x = Math.round(this.pixel([line * stepM, 0])[0]);
      pen.fillStyle = "#1c212714";
      pen.fillRect(x, 0, 1, height - 16);
      pen.fillStyle = QUIET;
      if (x > 24 && x < width - 24) label(amount(line * stepM, " E"), x, height - 3, "center");
    }
    for (let line = Math.ceil(south / stepM); line * stepM < north; line += 1) {
      const y = Math.round(this.pixel([0, line * stepM])[1]);
      pen.fillStyle = "#1c212714";
      pen.fillRect(0, y, width, 1);
      pen.fillStyle = QUIET;
      if (y > 16 && y < height - 20) label(amount(line * stepM, " N"), 2, y - 3, "left");
    }
  }

  drawTrails(pen) {
    pen.lineJoin = "round";
    // A line no wider than a pixel is many times faster to draw.
    const width = this.scene.trails.length > 20 ? 1 / this.ratio : 4;
    this.scene.trails.forEach((trail, uav) => {
      const place = this.scene.aircraft[uav]?.place;
      const points = (place ? [...trail, place] : trail).map((point) => this.pixel(point));
      this.stroke(pen, points, this.ground.colours[uav] + (width > 1 ? "77" : ""), width);
    });
  }

  /** From each vehicle to its aircraft, and on to the H-UAV. A crowd is sampled, to stay legible. */
  findRoutes() {
    const placeOf = (uav) => this.scene.aircraft[uav]?.place;
    const served = this.scene.vehicles.filter(([, , uav]) => uav !== null && placeOf(uav));
    const stride = Math.ceil(served.length / MAX_ROUTES);
    const route = (from, to, uav, isRelay) => (
      { from: this.pixel(from), to: this.pixel(to), colour: this.ground.colours[uav], isRelay }
    );
    const uplinks = served.filter((_, index) => index % stride === 0)
      .map(([x, y, uav]) => route([x, y], placeOf(uav), uav, false));
    const relaying = new Set(served.filter(([, , uav, alpha]) => uav && alpha < 1).map(([, , uav]) => uav));
    const relays = placeOf(0) ? [...relaying].map((uav) => route(placeOf(uav), placeOf(0), uav, true)) : [];
    return [...uplinks, ...relays];
  }

  drawRoutes(pen) {
    const crowded = this.routes.length > 100, hair = 1 / this.ratio;
    for (const { from, to, colour, isRelay } of this.routes) {
      if (isRelay) this.stroke(pen, [from, to], colour + (crowded ? "55" : "dd"), crowded ? hair : 2, [7, 5]);
      else this.stroke(pen, [from, to], colour + (crowded ? "33" : "55"), crowded ? hair : 1);
    }
  }

  /** A vehicle's mark. Copying one is many times faster than drawing it again. */
  sprite(colour, outcome, radius) {
    const key = `${colour} ${outcome} ${radius} ${this.ratio}`;
    if (this.sprites.has(key)) return this.sprites.get(key);
    const pen = document.createElement("canvas").getContext("2d"), arm = radius + 1;
    pen.canvas.width = pen.canvas.height = 2 * Math.ceil((radius + 3) * this.ratio);
    pen.setTransform(this.ratio, 0, 0, this.ratio, pen.canvas.width / 2, pen.canvas.height / 2);
    if (outcome === "met" || outcome === "unreachable") {
      Object.assign(pen, { fillStyle: outcome === "met" ? colour : "#fff", strokeStyle: colour });
      pen.lineWidth = radius > 3 ? 1.5 : 1;
      pen.arc(0, 0, radius, 0, 2 * Math.PI);
      pen.fill();
      pen.stroke();
    } else if (outcome === "late") {
      this.stroke(pen, [[0, -arm], [arm, arm], [-arm, arm], [0, -arm]], colour, 1);
      pen.fillStyle = colour;
      pen.fill();
    } else if (outcome === "waiting") {
      this.stroke(pen, [[-arm, 0], [arm, 0]], QUIET, 2);
    } else {
      this.stroke(pen, [[-arm, -arm], [arm, arm]], ALARM, 2);
      this.stroke(pen, [[-arm, arm], [arm, -arm]], ALARM, 2);
    }
    this.sprites.set(key, pen.canvas);
    return pen.canvas;
  }

  drawVehicles(pen) {
    const radius = this.scene.vehicles.length > 200 ? 2.2 : 4;
    pen.save();
    pen.resetTransform();
    for (const [east, north, uav, , outcome] of this.scene.vehicles) {
      const sprite = this.sprite(this.ground.colours[uav] ?? "#8a949e", outcome, radius);
      const [x, y] = this.pixel([east, north]).map((along) => Math.round(along * this.ratio) - sprite.width / 2);
      pen.drawImage(sprite, x, y);
    }
    pen.restore();
  }

  drawAircraft(pen) {
    const radius = this.scene.aircraft.length > 20 ? 9.5 : 13;
    pen.font = `bold ${radius > 10 ? 14 : 10}px system-ui, sans-serif`;
    pen.textAlign = "center";
    pen.textBaseline = "middle";
    // The H-UAV flies highest, so it is drawn last.
    for (const [uav, { place, troubled, doubtful }] of [...this.scene.aircraft.entries()].reverse()) {
      if (!place) continue;
      const [x, y] = this.pixel(place), colour = this.ground.colours[uav];
      pen.beginPath();
      if (uav) pen.arc(x, y, radius, 0, 2 * Math.PI);
      else pen.rect(x - radius, y - radius, 2 * radius, 2 * radius);
      const isSolid = !uav && !doubtful;
      pen.fillStyle = isSolid ? colour : "#fff";
      pen.strokeStyle = colour;
      pen.lineWidth = radius > 10 ? 4 : 2.5;
      pen.setLineDash(doubtful ? [3, 3] : []);
      pen.fill();
      pen.stroke();
      pen.fillStyle = isSolid ? "#fff" : INK;
      pen.fillText(doubtful ? `${uav}?` : uav, x, y + 1);
      if (troubled) this.drawWarning(pen, x + radius, y - radius);
    }
  }

  drawWarning(pen, x, y) {
    this.stroke(pen, [[x, y - 10], [x + 9, y + 6], [x - 9, y + 6], [x, y - 10]], "#fff", 3);
    pen.fillStyle = ALARM;
    pen.fill();
    pen.fillStyle = "#fff";
    pen.fillText("!", x, y + 1);
  }

  /** Moves a dot along each route, or with null takes them away. */
  flow(seconds) {
    const pen = this.cleared(this.pens.flow);
    if (seconds === null) return;
    for (const { from, to, colour, isRelay } of this.routes) {
      // The offset follows from where the route begins, so it holds from one scene to the next.
      const share = (seconds * 0.9 + Math.abs(from[0] + 2 * from[1]) / 170) % 1;
      const size = this.routes.length > 100 ? 3 : isRelay ? 7 : 4.5;
      const [x, y] = [0, 1].map((axis) => from[axis] + (to[axis] - from[axis]) * share - size / 2);
      pen.fillStyle = colour;
      pen.fillRect(x, y, size, size);
    }
  }
}
