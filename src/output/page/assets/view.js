// The square of the plane that the pictures show, and the gestures that move it.

const MARGIN = 1.06;
/** Leaves room for the largest displacement on every side. */
const DEFORMED_MARGIN = 1.03 / (1 - 2 * LARGEST_DISPLACEMENT);
/** A jump to a focus shows this many of its cells across. */
const CELLS_ACROSS = 16;

class View {
  /** `changed` learns whether a gesture is still going on. */
  constructor(changed) {
    this.changed = changed;
  }

  /** Keeps the view if the domain is the same as before. */
  setDomain([left, bottom, right, top], isDeformed) {
    const width = Math.max(right - left, top - bottom) * (isDeformed ? DEFORMED_MARGIN : MARGIN);
    const whole = { x: (left + right) / 2, y: (bottom + top) / 2, width };
    if (JSON.stringify(whole) !== JSON.stringify(this.whole)) Object.assign(this, whole, { whole });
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
    const least = Math.max(1e-14 * Math.hypot(this.x, this.y), 1e-40 * this.whole.width);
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
    this.moveTo(this.whole.x, this.whole.y, this.whole.width);
  }

  /** To the finest focus, or from one focus to the next. */
  jump(foci) {
    const [x, y, width] = foci[(foci.findIndex(([x, y]) => x === this.x && y === this.y) + 1) % foci.length];
    [this.x, this.y] = [x, y];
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
    const shift = { ArrowLeft: [-0.15, 0], ArrowRight: [0.15, 0], ArrowUp: [0, 0.15], ArrowDown: [0, -0.15] }[
      event.key
    ];
    if (!shift || isShortcut(event)) return;
    event.preventDefault();
    view.zoomBy(1, shift, [0, 0]);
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
