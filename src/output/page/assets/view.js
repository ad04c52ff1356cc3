// The square of the plane that the pictures show, and the gestures that move it. For a solid, that is the plane of
// projection through its middle, which turns.

const MARGIN = 1.06;
/** Leaves room for the largest displacement on every side. */
const DEFORMED_MARGIN = 1.03 / (1 - 2 * LARGEST_DISPLACEMENT);
/** A jump to a focus shows this many of its cells across. */
const CELLS_ACROSS = 16;
/** In radians: the turn for a drag across the picture, and for a key. */
const DRAG_TURN = 3;
const KEY_TURN = Math.PI / 12;

class View {
  /** `changed` learns whether a gesture is still going on. `firstTurn` is that of a solid: round y, and then upwards. */
  constructor(changed, firstTurn) {
    Object.assign(this, { changed, firstTurn, turn: firstTurn, depth: 0 });
  }

  /** Keeps the view if the domain is the same as before. */
  setDomain([left, bottom, right, top], isDeformed) {
    const width = Math.max(right - left, top - bottom) * (isDeformed ? DEFORMED_MARGIN : MARGIN);
    const whole = { x: (left + right) / 2, y: (bottom + top) / 2, width };
    if (JSON.stringify(whole) !== JSON.stringify(this.whole)) Object.assign(this, whole, { whole });
  }

  /** A solid stays within its box's diagonal, however it is turned. */
  setSolid(bounds, isDeformed) {
    const [low, high] = [bounds.slice(0, 3), bounds.slice(3)];
    const width = Math.hypot(...minus(high, low)) * (isDeformed ? DEFORMED_MARGIN / MARGIN : 1);
    const whole = { x: 0, y: 0, width, middle: between(low, high, 0.5), bounds: [...bounds] };
    if (JSON.stringify(whole) !== JSON.stringify(this.whole)) Object.assign(this, { x: 0, y: 0, width, whole });
  }

  get isSolid() {
    return Boolean(this.whole?.middle);
  }

  /** To the right, up, and towards the eye. */
  get axes() {
    const [[sin, cos], [rise, level]] = this.turn.map((angle) => [Math.sin(angle), Math.cos(angle)]);
    const right = [cos, 0, -sin],
      eye = [sin * level, rise, cos * level];
    return [right, cross(eye, right), eye];
  }

  /** A point of a solid as x, y and depth. */
  project(point) {
    return this.axes.map((axis) => dot(axis, minus(point, this.whole.middle)));
  }

  /** The point of a solid that stays in the middle of the picture as it turns. */
  get pivot() {
    const [right, up, eye] = this.axes;
    return this.whole.middle.map((at, i) => at + this.x * right[i] + this.y * up[i] + this.depth * eye[i]);
  }

  /** The side that faces the eye goes right and up by these angles. */
  turnBy([right, up], isMoving = false) {
    const { pivot } = this;
    this.turn = [this.turn[0] - right, Math.max(-Math.PI / 2, Math.min(Math.PI / 2, this.turn[1] - up))];
    const [x, y, depth] = this.project(pivot);
    this.depth = depth;
    this.moveTo(x, y, this.width, isMoving);
  }

  get zoom() {
    return this.whole.width / this.width;
  }

  /** Stays on the domain, and where double precision can tell pixels apart. */
  moveTo(x, y, width, isMoving = false) {
    const { whole } = this;
    this.width = this.allowed(width);
    const slack = this.width < whole.width ? whole.width / 2 : 0;
    this.x = Math.max(whole.x - slack, Math.min(whole.x + slack, x));
    this.y = Math.max(whole.y - slack, Math.min(whole.y + slack, y));
    this.changed(isMoving);
  }

  allowed(width) {
    const least = Math.max(1e-14 * Math.hypot(this.x, this.y), (this.isSolid ? 1e-11 : 1e-40) * this.whole.width);
    return Math.min(this.whole.width, Math.max(width, least));
  }

  /** Offsets are from the centre, in widths of the view. */
  pointAt([right, up]) {
    return [this.x + right * this.width, this.y + up * this.width];
  }

  /** Zooms, and brings what was at the offset `from` to `to`. */
  zoomBy(factor, from = [0, 0], to = from, isMoving = false) {
    const [[x, y], width] = [this.pointAt(from), this.allowed(this.width / factor)];
    this.moveTo(x - to[0] * width, y - to[1] * width, width, isMoving);
  }

  reset() {
    this.turn = this.firstTurn;
    this.moveTo(this.whole.x, this.whole.y, this.whole.width);
  }

  /** To the finest focus, or from one focus to the next. */
  jump(foci) {
    const [x, y, width, depth = 0] = foci[(foci.findIndex(([x, y]) => x === this.x && y === this.y) + 1) % foci.length];
    [this.x, this.y, this.depth] = [x, y, depth];
    this.moveTo(x, y, Math.min(CELLS_ACROSS * width, this.whole.width / 2));
  }

  /** Zooms about a focus near the offset, since no hand holds a corner still over ten decades. */
  snapped(offset, foci, reach = 0.015) {
    const offsets = foci.map(([x, y]) => [(x - this.x) / this.width, (y - this.y) / this.width]);
    return offsets.find(([right, up]) => Math.hypot(right - offset[0], up - offset[1]) < reach) ?? offset;
  }
}

function offsetOf(canvas, { clientX, clientY }) {
  const box = canvas.getBoundingClientRect();
  return [(clientX - box.left) / box.width - 0.5, 0.5 - (clientY - box.top) / box.height];
}

function listenForGestures(canvas, view, foci) {
  const pointers = new Map();
  const grip = () => {
    const [a, b = a] = pointers.values();
    return { centre: [(a[0] + b[0]) / 2, (a[1] + b[1]) / 2], span: Math.hypot(a[0] - b[0], a[1] - b[1]) };
  };
  canvas.onpointerdown = (event) => {
    if (event.button !== 0) return;
    pointers.set(event.pointerId, offsetOf(canvas, event));
    if (event.isTrusted) canvas.setPointerCapture(event.pointerId);
  };
  canvas.onpointermove = (event) => {
    if (!pointers.has(event.pointerId)) return;
    const before = grip();
    pointers.set(event.pointerId, offsetOf(canvas, event));
    const after = grip();
    const drag = [0, 1].map((axis) => DRAG_TURN * (after.centre[axis] - before.centre[axis]));
    if (view.isSolid && pointers.size === 1 && !event.shiftKey) return view.turnBy(drag, true);
    view.zoomBy(before.span && after.span ? after.span / before.span : 1, before.centre, after.centre, true);
  };
  canvas.onpointerup = canvas.onpointercancel = (event) => pointers.delete(event.pointerId);
  canvas.ondblclick = (event) => view.zoomBy(4, view.snapped(offsetOf(canvas, event), foci()));
  const onWheel = (event) => {
    // With nothing left to zoom out of, the wheel scrolls the page.
    if (event.deltaY >= 0 && view.zoom === 1) return;
    event.preventDefault();
    const pixels = event.deltaY * (event.deltaMode ? 30 : event.ctrlKey ? 4 : 1);
    const offset = view.snapped(offsetOf(canvas, event), foci());
    view.zoomBy(Math.exp(-0.004 * pixels), offset, offset, true);
  };
  canvas.addEventListener("wheel", onWheel, { passive: false });
  canvas.onkeydown = (event) => {
    const step = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, 1], ArrowDown: [0, -1] }[event.key];
    if (!step || isShortcut(event)) return;
    event.preventDefault();
    if (view.isSolid && !event.shiftKey) view.turnBy([KEY_TURN * step[0], KEY_TURN * step[1]]);
    else view.zoomBy(1, [0.15 * step[0], 0.15 * step[1]], [0, 0]);
  };
}

const isShortcut = (event) => event.ctrlKey || event.metaKey || event.altKey;

/** The buttons, and their keys, which work wherever the focus is unless a number is being typed. */
function listenForZoom(view, foci) {
  // Zooming heads for the finest cells while they are in view.
  const anchor = () => view.snapped([0, 0], foci(), 0.5);
  byId("zoom-in").onclick = () => view.zoomBy(2, anchor());
  byId("zoom-out").onclick = () => view.zoomBy(0.5, anchor());
  byId("zoom-reset").onclick = () => view.reset();
  byId("zoom-finest").onclick = () => view.jump(foci());
  addEventListener("keydown", (event) => {
    const button = { "+": "zoom-in", "=": "zoom-in", "-": "zoom-out", "−": "zoom-out", 0: "zoom-reset" }[event.key];
    if (!button || isShortcut(event) || event.target.type === "number") return;
    event.preventDefault();
    byId(button).click();
  });
}
