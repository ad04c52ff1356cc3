// Polygons to pixels. A canvas's own paths are single precision, which cannot zoom far into a corner.

/** Of red and twice green. */
const DARK = 190;
const LIGHT_INK = 190;
/** A displaced edge is drawn in pieces of so many pixels. */
const PIECE = 3;

class Raster {
  /** `thickness` is the pixels in a pixel of the page. */
  constructor(view, width, height, thickness) {
    Object.assign(this, { width, height, thickness, centre: [view.x, view.y], scale: width / view.width });
    this.image = new ImageData(width, height);
    this.pixels = new Uint32Array(this.image.data.buffer);
    /** If it is set, it moves everything that is drawn as a line. */
    this.deformation = null;
  }

  /** The same view at the same scale, with so many pixels on a side. */
  resized(side) {
    const [x, y] = this.centre;
    return new Raster({ x, y, width: side / this.scale }, side, side, this.thickness);
  }

  /** Whether the domain has been painted at a point. All else is transparent. */
  isCovered(x, y) {
    const [column, row] = [Math.round(x), Math.round(y)];
    return column >= 0 && column < this.width && this.pixels[row * this.width + column] >>> 24 === 255;
  }

  /** The points, in coordinates that are whole at the centres of pixels. */
  project({ x, y }) {
    const { width, height, centre, scale } = this;
    return {
      x: x.map((at) => (at - centre[0]) * scale + (width - 1) / 2),
      y: y.map((at) => (centre[1] - at) * scale + (height - 1) / 2),
    };
  }

  /** For each pixel, the polygon that covers it, or -1. Blocks are cut to the outline. */
  locate(shapes) {
    const owners = new Int32Array(this.width * this.height).fill(-1);
    const points = this.project(shapes);
    const cover = (from, to) => {
      for (let polygon = from; polygon < to; polygon++)
        this.fill(owners, polygon, shapes, points, polygon, polygon + 1);
    };
    if (shapes.blocks) {
      const inside = new Uint8Array(owners.length);
      this.fill(inside, 1, shapes.outline, this.project(shapes.outline), 0, shapes.outline.starts.length - 1);
      cover(0, shapes.blocks);
      for (let pixel = 0; pixel < owners.length; pixel++) if (!inside[pixel]) owners[pixel] = -1;
    }
    cover(shapes.blocks, shapes.starts.length - 1);
    if (shapes.ofPatch) this.cutToPatches(owners, shapes, points);
    return owners;
  }

  /** Gives each pixel to a triangle of the patch that it lies in. */
  cutToPatches(owners, triangles, points) {
    const { patches, ofPatch } = triangles;
    const patchAt = this.locate(patches);
    for (let patch = 0; patch + 1 < ofPatch.length; patch++) {
      const isOwn = (pixel) => patchAt[pixel] === patch;
      for (let triangle = ofPatch[patch]; triangle < ofPatch[patch + 1]; triangle++)
        this.fill(owners, triangle, triangles, points, triangle, triangle + 1, isOwn);
    }
    for (let pixel = 0; pixel < owners.length; pixel++) if (patchAt[pixel] < 0) owners[pixel] = -1;
  }

  /** Fills what the rings `from` to `to` enclose an odd number of times, but only pixels that pass any test. */
  fill(target, value, { starts, indices }, { x, y }, from, to, test = null) {
    const { width, height } = this;
    let [left, right, top, bottom] = [Infinity, -Infinity, Infinity, -Infinity];
    for (let i = starts[from]; i < starts[to]; i++) {
      left = Math.min(left, x[indices[i]]);
      right = Math.max(right, x[indices[i]]);
      top = Math.min(top, y[indices[i]]);
      bottom = Math.max(bottom, y[indices[i]]);
    }
    if (right < 0 || left > width) return;
    const crossings = [];
    for (let row = Math.max(0, Math.ceil(top)); row < Math.min(height, bottom); row++) {
      let count = 0;
      for (let ring = from; ring < to; ring++) {
        for (let i = starts[ring], a = indices[starts[ring + 1] - 1]; i < starts[ring + 1]; a = indices[i++]) {
          const b = indices[i];
          if (y[a] <= row === y[b] <= row) continue;
          // From the same end for both of an edge's polygons, so that no pixel falls between them.
          const upper = y[a] < y[b] ? a : b;
          const lower = a + b - upper;
          const at = x[upper] + ((row - y[upper]) / (y[lower] - y[upper])) * (x[lower] - x[upper]);
          let place = count++;
          for (; place > 0 && crossings[place - 1] > at; place--) crossings[place] = crossings[place - 1];
          crossings[place] = at;
        }
      }
      for (let i = 0; i < count; i += 2) {
        const end = Math.min(width, crossings[i + 1]);
        for (let column = Math.max(0, Math.ceil(crossings[i])); column < end; column++) {
          if (!test || test(row * width + column)) target[row * width + column] = value;
        }
      }
    }
  }

  /** Draws the true cells' edges, fading where cells are too small to tell apart, and then the outline. */
  drawEdges(patches, opacity) {
    const size = (cell) => (10 ** patches.width[cell] * this.scale) / this.thickness;
    const strength = (cell) => opacity * Math.min(1, (size(cell) - 1.5) / 10);
    if (opacity) {
      const ink = new Float32Array(this.pixels.length);
      this.trace(ink, patches, patches.blocks, 0.9, strength);
      this.blend(ink, this.isDark() ? LIGHT_INK : 0);
    }
    this.drawOutline(patches.outline, 1.4, 0.9, 0);
  }

  drawOutline(outline, weight, opacity, grey) {
    const ink = new Float32Array(this.pixels.length);
    this.trace(ink, outline, 0, weight, () => opacity);
    this.blend(ink, grey);
  }

  /** Whether most of the domain has the darkest colours, on which black would vanish. */
  isDark() {
    const { data } = this.image;
    let balance = 0;
    for (let pixel = 0; pixel < this.pixels.length; pixel += 7) {
      if (this.pixels[pixel]) balance += data[4 * pixel] + 2 * data[4 * pixel + 1] < DARK ? 1 : -1;
    }
    return balance > 0;
  }

  blend(ink, grey) {
    const { data } = this.image;
    for (let pixel = 0; pixel < ink.length; pixel++) {
      if (!ink[pixel]) continue;
      const alpha = ink[pixel] + ((1 - ink[pixel]) * data[4 * pixel + 3]) / 255;
      for (let i = 4 * pixel; i < 4 * pixel + 3; i++) data[i] += (ink[pixel] / alpha) * (grey - data[i]);
      data[4 * pixel + 3] = 255 * alpha;
    }
  }

  /** The part of an edge that is near the picture, as the points that it is drawn through. Its cell lies to its left. */
  polyline(x0, y0, x1, y1) {
    const [dx, dy, margin] = [x1 - x0, y1 - y0, this.deformation?.offset ?? 0];
    let [first, last] = [0, 1];
    for (const [start, change, count] of [
      [x0, dx, this.width],
      [y0, dy, this.height],
    ]) {
      const ends = [-margin - PIECE, count + margin + PIECE].map((limit) => (limit - start) / change);
      [first, last] = [Math.max(first, Math.min(...ends)), Math.min(last, Math.max(...ends))];
    }
    const length = Math.hypot(dx, dy);
    if (!(first < last && length > 0)) return [];
    const pieces = this.deformation ? Math.ceil(((last - first) * length) / PIECE) : 1;
    const shares = Array.from({ length: pieces + 1 }, (_, i) => first + ((last - first) * i) / pieces);
    const points = shares.map((share) => [x0 + share * dx, y0 + share * dy]);
    if (!this.deformation) return points;
    // An end looks along its edge too, or at the mouth of a crack it might follow the other face.
    const along = (i) => (i === 0 ? 1 : i === pieces ? -1 : 0) * Math.min(1.5, length / 2);
    const inward = (i) => [(dy + along(i) * dx) / length, (along(i) * dy - dx) / length];
    return points.map((point, i) => this.deformation.move(point, inward(i))).filter(Boolean);
  }

  trace(ink, shapes, from, weight, strengthOf) {
    const { starts, indices } = shapes;
    const { x, y } = this.project(shapes);
    const { width, height } = this;
    const reach = (weight * this.thickness + 1) / 2;
    // Along the axis u, on which the line runs further; `along` and `across` are the strides of u and v.
    const line = (u0, v0, u1, v1, uCount, vCount, along, across, strength) => {
      const slope = (v1 - v0) / (u1 - u0);
      const half = reach * Math.sqrt(1 + slope * slope);
      const end = Math.min(uCount - 1, Math.max(u0, u1) + 0.5);
      for (let u = Math.max(0, Math.round(Math.min(u0, u1))); u <= end; u++) {
        const middle = v0 + slope * (u - u0);
        for (let v = Math.max(0, Math.ceil(middle - half)); v < Math.min(vCount, middle + half); v++) {
          const pixel = u * along + v * across;
          ink[pixel] = Math.max(ink[pixel], strength * Math.min(1, reach * (1 - Math.abs(v - middle) / half)));
        }
      }
    };
    const segment = (x0, y0, x1, y1, strength) => {
      if (Math.abs(x1 - x0) > Math.abs(y1 - y0)) line(x0, y0, x1, y1, width, height, 1, width, strength);
      else line(y0, x0, y1, x1, height, width, width, 1, strength);
    };
    for (let ring = from; ring < starts.length - 1; ring++) {
      const strength = strengthOf(ring);
      if (strength <= 0) continue;
      for (let i = starts[ring], a = indices[starts[ring + 1] - 1]; i < starts[ring + 1]; a = indices[i++]) {
        const b = indices[i];
        if (!this.deformation) {
          segment(x[a], y[a], x[b], y[b], strength);
          continue;
        }
        const points = this.polyline(x[a], y[a], x[b], y[b]);
        for (let j = 1; j < points.length; j++) segment(...points[j - 1], ...points[j], strength);
      }
    }
  }
}
