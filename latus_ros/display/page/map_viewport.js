"use strict";
// Which part of the world the map shows, and how mouse, fingers and keys change that.

const ZOOM_STEP = 2, MOST_PIXELS_A_METRE = 50, KEY_PAN_PX = 60, TAP_PX = 6;

class MapViewport {
  /** `onChange` is called after each zoom or pan, and `onPoint` with the pixel pointed at, or null. */
  constructor(holder, corners, { onChange, onPoint }) {
    this.holder = holder;
    [this.low, this.high] = corners.map((corner) => [...corner]);
    this.zoom = 1;
    this.centre = [0, 0];
    this.onChange = onChange;
    this.onPoint = onPoint;
    this.pointers = new Map();
    this.listening = new AbortController();
    const listen = (type, handle) => (
      holder.addEventListener(type, handle.bind(this), { signal: this.listening.signal, passive: false })
    );
    listen("wheel", this.wheel);
    listen("dblclick", (event) => event.target.closest("button") || this.zoomBy(ZOOM_STEP, this.pixelOf(event)));
    listen("pointerdown", this.press);
    listen("pointermove", this.move);
    listen("pointerup", this.release);
    listen("pointercancel", (event) => this.pointers.delete(event.pointerId));
    listen("pointerleave", (event) => event.pointerType === "touch" || onPoint(null));
    listen("keydown", this.key);
  }

  close() {
    this.listening.abort();
  }

  /** Widens the whole view, for an aircraft that is outside the fence. */
  include(place) {
    for (const axis of [0, 1]) {
      this.low[axis] = Math.min(this.low[axis], place[axis]);
      this.high[axis] = Math.max(this.high[axis], place[axis]);
    }
  }

  /** Works out the scale from the holder's size, and keeps the centre on the map. */
  update() {
    this.width = this.holder.clientWidth;
    this.height = this.holder.clientHeight;
    const span = (axis) => Math.max(this.high[axis] - this.low[axis], 20);
    const whole = Math.max(Math.min((this.width - 16) / span(0), (this.height - 36) / span(1)), 1e-9);
    this.zoom = Math.max(Math.min(this.zoom, MOST_PIXELS_A_METRE / whole), 1);
    this.scale = whole * this.zoom;
    this.centre = this.centre.map((at, axis) => (
      this.zoom > 1 ? Math.min(Math.max(at, this.low[axis]), this.high[axis]) : (this.low[axis] + this.high[axis]) / 2
    ));
    // Until it is zoomed, one finger scrolls the page as anywhere else.
    this.holder.classList.toggle("zoomed", this.zoom > 1);
  }

  pixel([x, y]) {
    return [this.width / 2 + (x - this.centre[0]) * this.scale, this.height / 2 - (y - this.centre[1]) * this.scale];
  }

  place([left, top]) {
    return [this.centre[0] + (left - this.width / 2) / this.scale, this.centre[1] - (top - this.height / 2) / this.scale];
  }

  /** Zooms so that what is under the pixel `about` stays there. */
  zoomBy(factor, about = [this.width / 2, this.height / 2]) {
    const place = this.place(about);
    this.zoom *= factor;
    this.update();
    const moved = this.pixel(place);
    this.panBy(about[0] - moved[0], about[1] - moved[1]);
  }

  panBy(rightPx, downPx) {
    this.show(this.place([this.width / 2 - rightPx, this.height / 2 - downPx]), this.zoom);
  }

  show(centre, zoom) {
    this.centre = centre.slice(0, 2);
    this.zoom = zoom;
    this.update();
    this.onChange();
  }

  showAll() {
    this.show(this.centre, 1);
  }

  pixelOf(event) {
    const box = this.holder.getBoundingClientRect();
    return [event.clientX - box.left, event.clientY - box.top];
  }

  wheel(event) {
    if (this.zoom === 1 && event.deltaY > 0) return; // There is no more to show, so the page scrolls.
    event.preventDefault();
    const pixels = event.deltaMode === WheelEvent.DOM_DELTA_PIXEL ? event.deltaY : 40 * event.deltaY;
    this.zoomBy(ZOOM_STEP ** (-pixels / 200), this.pixelOf(event));
  }

  press(event) {
    if (event.target.closest("button")) return;
    this.holder.setPointerCapture(event.pointerId);
    this.pointers.set(event.pointerId, this.pixelOf(event));
    this.pressedAt = this.pixelOf(event);
  }

  move(event) {
    const from = this.pointers.get(event.pointerId), to = this.pixelOf(event);
    if (!from) return this.onPoint(to);
    this.pointers.set(event.pointerId, to);
    this.onPoint(null);
    const other = [...this.pointers.values()].find((pixel) => pixel !== to);
    if (!other) return this.panBy(to[0] - from[0], to[1] - from[1]);
    // A pinch: what is under the other finger stays there, and the rest follows this one.
    const apart = (pixel) => Math.max(Math.hypot(pixel[0] - other[0], pixel[1] - other[1]), 1);
    this.zoomBy(apart(to) / apart(from), other);
  }

  release(event) {
    if (!this.pointers.delete(event.pointerId)) return;
    const at = this.pixelOf(event);
    if (Math.hypot(at[0] - this.pressedAt[0], at[1] - this.pressedAt[1]) < TAP_PX) this.onPoint(at);
  }

  key(event) {
    const act = {
      "+": () => this.zoomBy(ZOOM_STEP),
      "=": () => this.zoomBy(ZOOM_STEP),
      "-": () => this.zoomBy(1 / ZOOM_STEP),
      0: () => this.showAll(),
      ArrowLeft: () => this.panBy(KEY_PAN_PX, 0),
      ArrowRight: () => this.panBy(-KEY_PAN_PX, 0),
      ArrowUp: () => this.panBy(0, KEY_PAN_PX),
      ArrowDown: () => this.panBy(0, -KEY_PAN_PX),
    }[event.key];
    if (!act || event.ctrlKey || event.metaKey || event.altKey) return;
    event.preventDefault();
    act();
  }
}
