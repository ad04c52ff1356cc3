// One picture, with its colour bar, its caption and the readout under the pointer.

/** The most pixels on a side of a picture at rest, and during a gesture. */
const SHARP = 1000;
const DRAFT = 360;

const byId = (id) => document.getElementById(id);

class Pane {
  constructor(name, view, foci) {
    const element = byId(`${name}-pane`);
    Object.assign(this, { element, view });
    for (const part of ["canvas", "caption", "note"]) this[part] = byId(`${name}-${part}`);
    [this.bar, this.readout] = [element.querySelector(".bar"), element.querySelector(".readout")];
    listenForGestures(this.canvas, view, foci);
    for (const type of ["pointermove", "pointerdown"]) this.canvas.addEventListener(type, (event) => this.point(event));
  }

  /** Paints, unless the picture would be the one that is there. `paint` is null if there is none to show. */
  show({ choice, most, paint, boundary, caption }) {
    const { canvas, view } = this;
    this.element.classList.toggle("empty", !paint);
    // The lines of a solid are smoothed only by shrinking its picture.
    const density = view.isSolid ? Math.max(2, devicePixelRatio) : devicePixelRatio;
    const side = Math.min(most, Math.round(canvas.clientWidth * density));
    const state = JSON.stringify([choice, view.x, view.y, view.width, view.turn]);
    const isCurrent = state === this.state && (side === canvas.width || (most === DRAFT && side < canvas.width));
    if (!paint || !side || isCurrent) return;
    const raster = new Raster(view, side, side, side / canvas.clientWidth);
    const { scale, describe, overlay, remark, placeAt } = paint(raster);
    const bands = boundary && new Bands(raster, boundary);
    Object.assign(this, { state, describe, placeAt, bands, deformation: raster.deformation });
    canvas.width = canvas.height = side;
    const context = canvas.getContext("2d", IN_MEMORY);
    context.putImageData(raster.image, 0, 0);
    if (choice.hasBands) bands?.draw(context);
    overlay?.(context);
    this.bar.style.visibility = scale ? "" : "hidden";
    scale?.show(this.bar);
    this.caption.textContent = [caption, cutCaption(choice.cut), remark].filter(Boolean).join(" ");
    this.readout.textContent = "";
  }

  /** On a deformed shape, the coordinates are those at rest. */
  point(event) {
    const side = this.canvas.width;
    const [right, up] = offsetOf(this.canvas, event);
    const pointed = [0.5 + right, 0.5 - up].map((share) => Math.max(0, Math.min(side - 1, Math.floor(share * side))));
    const pixel = pointed[1] * side + pointed[0];
    const [column, row] = this.deformation?.origin(pixel) ?? pointed;
    const place = this.placeAt?.(pixel) ?? this.view.pointAt([(column + 0.5) / side - 0.5, 0.5 - (row + 0.5) / side]);
    const digits = (at) => Math.max(1, Math.min(17, 4 + Math.ceil(Math.log10(Math.abs(at) / this.view.width))));
    const [facts, condition] = [this.describe?.(pixel), this.bands?.nameAt(...pointed)];
    const clauses = [
      facts && `(${place.map((at) => short(at, digits(at))).join(", ")}): ${facts}`,
      condition && `boundary: ${condition}`,
    ];
    this.readout.textContent = clauses.filter(Boolean).join("; ");
  }
}
