// A displacement as a deformed shape: the picture at rest, with each of its pixels moved.

/** At full amplitude: the largest displacement in widths of the picture, and a gradient that few pixels exceed. */
const LARGEST_DISPLACEMENT = 0.1;
const LARGEST_GRADIENT = 0.6;

class Deformation {
  /**
   * The picture at rest. Zoomed in, it also holds what may move into view.
   * Its side is odd, so that even the thinnest beam has its middle row.
   */
  static restFor(raster, isZoomed) {
    return raster.resized(Math.ceil(raster.width * (isZoomed ? 1 + 2 * LARGEST_DISPLACEMENT : 1)) | 1);
  }

  /** `xs` and `ys` are the displacement at the pixels of `rest`, and `high` is the end of its colour scale. */
  constructor(raster, rest, outline, [xs, ys], high, amplitude) {
    this.side = rest.width;
    this.offset = (rest.width - raster.width) / 2;
    const largest = xs.reduce((most, x, i) => Math.max(most, Math.sqrt(x * x + ys[i] * ys[i]) || 0), high);
    const byLength = (LARGEST_DISPLACEMENT * raster.width) / largest;
    const gain = amplitude * Math.min(byLength, LARGEST_GRADIENT / usualGradient(xs, ys, this.side));
    /** Where each pixel at rest goes. NaN outside the domain. */
    this.x = xs.map((x, pixel) => (pixel % this.side) - this.offset + gain * x);
    this.y = ys.map((y, pixel) => Math.floor(pixel / this.side) - this.offset - gain * y);
    const onOutline = new Float32Array(xs.length);
    rest.trace(onOutline, outline, 0, 0.5 / rest.thickness, () => 1);
    /** For each pixel of the deformed picture, its pixel at rest, or -1. */
    this.sources = this.invert(raster.width, onOutline);
  }

  /** Each pixel goes to its place, and then stretches to its neighbours, but not across the outline: a crack opens. */
  invert(width, onOutline) {
    const { x, y, side } = this;
    const sources = new Int32Array(width * width).fill(-1);
    const cover = (pixel, left, right, top, bottom) => {
      for (let row = Math.max(0, Math.ceil(top)); row <= Math.min(width - 1, bottom); row++) {
        for (let column = Math.max(0, Math.ceil(left)); column <= Math.min(width - 1, right); column++) {
          if (sources[row * width + column] < 0) sources[row * width + column] = pixel;
        }
      }
    };
    const spread = (pixel, by) => cover(pixel, x[pixel] - by, x[pixel] + by, y[pixel] - by, y[pixel] + by);
    for (let pixel = 0; pixel < x.length; pixel++) spread(pixel, 0.5);
    for (let a = 0; a < x.length; a++) {
      if (Number.isNaN(x[a])) continue;
      const b = a + 1,
        c = a + side,
        d = c + 1;
      if (b % side === 0 || d >= x.length || onOutline[a] || onOutline[b] || onOutline[c] || onOutline[d]) {
        spread(a, 0.9);
        continue;
      }
      const left = Math.min(x[a], x[b], x[c], x[d]),
        top = Math.min(y[a], y[b], y[c], y[d]);
      cover(a, left, Math.max(x[a], x[b], x[c], x[d]), top, Math.max(y[a], y[b], y[c], y[d]));
    }
    return sources;
  }

  /** The column and the row at rest of a pixel of the deformed picture, or null. */
  origin(pixel) {
    const source = this.sources[pixel];
    return source < 0 ? null : [source % this.side, Math.floor(source / this.side)].map((at) => at - this.offset);
  }

  /** Moves a point of an edge like the nearest pixel on its `inward` side. Null if the domain has none there. */
  move([x, y], inward) {
    const [u, v] = [x + this.offset + inward[0], y + this.offset + inward[1]];
    let [least, moved] = [Infinity, null];
    for (let row = Math.round(v) - 2; row <= Math.round(v) + 2; row++) {
      for (let column = Math.max(0, Math.round(u) - 2); column <= Math.min(this.side - 1, u + 2); column++) {
        const [pixel, gap] = [row * this.side + column, (column - u) ** 2 + (row - v) ** 2];
        if (gap >= least || !Number.isFinite(this.x[pixel])) continue;
        least = gap;
        moved = [this.x[pixel] + x + this.offset - column, this.y[pixel] + y + this.offset - row];
      }
    }
    return moved;
  }
}

/** The change from one pixel to the next that 95% of them stay below. The rest may lie at singular corners. */
function usualGradient(xs, ys, side) {
  const changes = [];
  const change = (a, b) => Math.hypot(xs[b] - xs[a], ys[b] - ys[a]) || 0;
  for (let pixel = 0; pixel < xs.length; pixel += 7) {
    if (!Number.isNaN(xs[pixel])) changes.push(Math.max(change(pixel, pixel + 1), change(pixel, pixel + side)));
  }
  return Float64Array.from(changes).sort()[Math.floor(0.95 * changes.length)] ?? 0;
}
