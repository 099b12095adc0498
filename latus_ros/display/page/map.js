"use strict";
// The map that the report and the live page share. Nothing on it is told by colour alone.

const MAX_ROUTES = 300;
const INK = "#1c2127", QUIET = "#535d68", FENCE = "#b34700";

/** An aircraft's name for a table, after its shape and colour on the map. */
function aircraftName(uav, colour) {
  const mark = document.createElement("span");
  mark.className = uav ? "mark" : "mark high";
  mark.style.color = colour;
  return [mark, `uav${uav}`];
}

/**
 * A scene has:
 *   aircraft  by number: {place: [x, y, z] or null, doubtful}
 *   trails    by number: [[x, y], ...]
 *   vehicles  [x, y, the aircraft that serves it or null, alpha, verdict]
 */
class SwarmMap {
  constructor(holder, ground) {
    this.holder = holder;
    this.ground = ground;
    [this.low, this.high] = ground.fence.map((corner) => [...corner]);
    this.scene = { aircraft: [], trails: [], vehicles: [] };
    this.routes = [];
    this.sprites = new Map();
    // Tasks move on a layer of their own, so that the rest is drawn only when it changes.
    const layers = [0, 1, 2].map(() => document.createElement("canvas"));
    holder.replaceChildren(...layers);
    this.pens = layers.map((layer) => layer.getContext("2d"));
    this.resizing = new ResizeObserver(() => this.draw(this.scene));
    this.resizing.observe(holder);
  }

  close() {
    this.resizing.disconnect();
  }

  /** Widens the view, for an aircraft that is outside the fence. */
  include(place) {
    for (const axis of [0, 1]) {
      this.low[axis] = Math.min(this.low[axis], place[axis]);
      this.high[axis] = Math.max(this.high[axis], place[axis]);
    }
  }

  pixel([x, y]) {
    return [
      this.width / 2 + (x - (this.low[0] + this.high[0]) / 2) * this.scale,
      this.height / 2 - 10 - (y - (this.low[1] + this.high[1]) / 2) * this.scale,
    ];
  }

  fit() {
    this.width = this.holder.clientWidth;
    this.height = this.holder.clientHeight;
    const span = (axis) => Math.max(this.high[axis] - this.low[axis], 20);
    this.scale = Math.max(Math.min((this.width - 16) / span(0), (this.height - 32) / span(1)), 1e-9);
    const ratio = (this.ratio = Math.min(window.devicePixelRatio, 2));
    const width = Math.round(this.width * ratio), height = Math.round(this.height * ratio);
    for (const pen of this.pens) {
      if (pen.canvas.width !== width || pen.canvas.height !== height) Object.assign(pen.canvas, { width, height });
      pen.setTransform(ratio, 0, 0, ratio, 0, 0);
    }
  }

  draw(scene) {
    this.scene = scene;
    for (const { place } of scene.aircraft) if (place) this.include(place);
    this.fit();
    const [under, , over] = this.pens;
    for (const pen of [under, over]) pen.clearRect(0, 0, this.width, this.height);
    this.routes = this.findRoutes();
    this.drawGround(under);
    this.drawTrails(under);
    this.drawRoutes(under);
    this.drawVehicles(under);
    this.drawAircraft(over);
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
    return [...this.pixel([west, north]), (east - west) * this.scale, (north - south) * this.scale];
  }

  drawGround(pen) {
    const [left, top, width, height] = this.box(this.ground.area);
    pen.fillStyle = "#eef2f6";
    pen.fillRect(left, top, width, height);
    const decade = 10 ** Math.floor(Math.log10(140 / this.scale));
    const metres = [5, 2, 1].map((times) => times * decade).find((step) => step * this.scale <= 140);
    const step = metres * this.scale;
    pen.fillStyle = "#fff";
    for (let x = step; x < width - 1; x += step) pen.fillRect(Math.round(left + x), top, 1, height);
    for (let y = step; y < height - 1; y += step) pen.fillRect(left, Math.round(top + height - y), width, 1);

    const fence = this.box(this.ground.fence);
    pen.strokeStyle = FENCE;
    pen.lineWidth = 1.5;
    pen.setLineDash([2, 4]);
    pen.strokeRect(...fence);

    const x = Math.min(fence[0], this.width / 2 - 140), y = this.height - 8;
    this.stroke(pen, [[x, y - 4], [x, y], [x + step, y], [x + step, y - 4]], QUIET, 1.5);
    pen.font = "13px system-ui, sans-serif";
    pen.fillStyle = QUIET;
    pen.fillText(`${metres} m, north is up`, x + step + 8, y + 2);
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
  sprite(colour, verdict, radius) {
    const key = `${colour} ${verdict} ${radius} ${this.ratio}`;
    if (this.sprites.has(key)) return this.sprites.get(key);
    const pen = document.createElement("canvas").getContext("2d");
    pen.canvas.width = pen.canvas.height = 2 * Math.ceil((radius + 2) * this.ratio);
    pen.setTransform(this.ratio, 0, 0, this.ratio, pen.canvas.width / 2, pen.canvas.height / 2);
    if (verdict === "failed" || verdict === "refused") {
      const arm = radius + 1;
      this.stroke(pen, [[-arm, -arm], [arm, arm]], FENCE, 2);
      this.stroke(pen, [[-arm, arm], [arm, -arm]], FENCE, 2);
    } else {
      pen.fillStyle = verdict === "late" || verdict === "unreachable" ? "#fff" : colour;
      pen.strokeStyle = colour;
      pen.lineWidth = radius > 3 ? 1.5 : 1;
      pen.arc(0, 0, radius, 0, 2 * Math.PI);
      pen.fill();
      pen.stroke();
    }
    this.sprites.set(key, pen.canvas);
    return pen.canvas;
  }

  drawVehicles(pen) {
    const radius = this.scene.vehicles.length > 200 ? 2.2 : 4;
    pen.save();
    pen.resetTransform();
    for (const [east, north, uav, , verdict] of this.scene.vehicles) {
      const sprite = this.sprite(this.ground.colours[uav] ?? "#8a949e", verdict, radius);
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
    for (const [uav, { place, doubtful }] of [...this.scene.aircraft.entries()].reverse()) {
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
    }
  }

  /** Moves a dot along each route, or with null takes them away. */
  flow(seconds) {
    const pen = this.pens[1];
    pen.clearRect(0, 0, this.width, this.height);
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
