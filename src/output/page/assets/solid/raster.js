// Triangles in space to pixels, in parallel projection through a depth buffer.

/** In pixels: how much further a later triangle may be and still win, and a line and still be seen. */
const TIE = 1e-3;
const LINE_DEPTH = 3;
/** In pixels: triangles are widened so much, which closes the seams at hanging nodes. */
const OVERLAP = 1e-4;
/** Two facets meet in an outline if their normals' product is below this, or they are so many pixels apart in depth. */
const CREASE = 0.9;
const DEPTH_STEP = 25;
/** To the right, up and towards the eye. A face that it grazes keeps `DIMMEST` of its brightness. */
const LIGHT = [-0.3, 0.5, 0.81];
const DIMMEST = 0.76;
/** In pixels of the page. */
const AXIS_LENGTH = 26;

class Scene {
  /** `shifts` moves each node, by axis. */
  constructor(raster, view, tiles, shifts) {
    Object.assign(this, { raster, view, tiles, axes: view.axes });
    const count = raster.pixels.length;
    const moved = shifts ? tiles.places.map((own, axis) => own.map((at, i) => at + shifts[axis][i])) : tiles.places;
    [this.x, this.y, this.z] = this.project(moved);
    this.nearness = new Float64Array(count).fill(-Infinity);
    /** The triangle at each pixel, or -1. */
    this.triangles = new Int32Array(count).fill(-1);
    /** Whether the pixel looks into the solid. A block's section may reach beyond the surface, and is drawn only there. */
    this.isInside = new Uint8Array(count);
    tiles.facetOf.forEach((facet, triangle) => this.fill(triangle, tiles.facets[facet].isLoose));
    if (shifts) this.closeCracks();
    this.facets = this.triangles.map((triangle) => (triangle < 0 ? -1 : tiles.facetOf[triangle]));
  }

  /** Columns, rows and nearness to the eye, in pixels. */
  project([x, y, z]) {
    const { scale, width, centre } = this.raster;
    const [mx, my, mz] = this.view.whole.middle;
    const along = ([a, b, c], origin, factor, shift) =>
      x.map((_, i) => (a * (x[i] - mx) + b * (y[i] - my) + c * (z[i] - mz) - origin) * factor + shift);
    const [[right, up, eye], half] = [this.axes, (width - 1) / 2];
    return [along(right, centre[0], scale, half), along(up, centre[1], -scale, half), along(eye, 0, scale, 0)];
  }

  fill(triangle, isLoose) {
    const { x, y, z, nearness, triangles, isInside } = this;
    const { corners } = this.tiles;
    const { width } = this.raster;
    let a = corners[3 * triangle],
      b = corners[3 * triangle + 1],
      c = corners[3 * triangle + 2];
    const area = (x[b] - x[a]) * (y[c] - y[a]) - (y[b] - y[a]) * (x[c] - x[a]);
    if (!area) return;
    if (y[a] > y[b]) [a, b] = [b, a];
    if (y[b] > y[c]) [b, c] = [c, b];
    if (y[a] > y[b]) [a, b] = [b, a];
    const last = Math.min(width - 1, y[c] + OVERLAP);
    for (let row = Math.max(0, Math.ceil(y[a] - OVERLAP)); row <= last; row++) {
      const level = Math.max(y[a], Math.min(y[c], row));
      const isUpper = level < y[b] || y[b] === y[c];
      const from = isUpper ? a : b,
        to = isUpper ? b : c;
      const s = (level - y[a]) / (y[c] - y[a]),
        t = (level - y[from]) / (y[to] - y[from]);
      const x0 = x[a] + s * (x[c] - x[a]),
        x1 = x[from] + t * (x[to] - x[from]);
      const z0 = z[a] + s * (z[c] - z[a]);
      const slope = Math.abs(x1 - x0) > OVERLAP ? (z[from] + t * (z[to] - z[from]) - z0) / (x1 - x0) : 0;
      const end = Math.min(width - 1, Math.max(x0, x1) + OVERLAP);
      for (let column = Math.max(0, Math.ceil(Math.min(x0, x1) - OVERLAP)); column <= end; column++) {
        const pixel = row * width + column,
          near = z0 + slope * (column - x0);
        if (near < nearness[pixel] - TIE || (isLoose && !isInside[pixel])) continue;
        nearness[pixel] = near;
        triangles[pixel] = triangle;
        // Rows run downwards, so a face that is seen from behind has a positive area.
        isInside[pixel] = isLoose || area > 0;
      }
    }
  }

  /** Displaced cells part by their jumps. A pixel that looks through between two neighbours takes one's triangle. */
  closeCracks() {
    const { nearness, triangles } = this;
    for (const step of [1, this.raster.width]) {
      for (let pixel = step; pixel + step < triangles.length; pixel++) {
        if (!(Math.min(nearness[pixel - step], nearness[pixel + step]) > nearness[pixel] + DEPTH_STEP)) continue;
        [triangles[pixel], nearness[pixel]] = [triangles[pixel - step], nearness[pixel - step]];
      }
    }
  }

  /** At a pixel, from the values at the nodes. NaN where there is no solid. */
  valueAt(pixel, nodes) {
    const { x, y } = this;
    const { corners } = this.tiles;
    const first = 3 * this.triangles[pixel];
    if (first < 0) return NaN;
    const a = corners[first],
      b = corners[first + 1],
      c = corners[first + 2];
    const row = Math.floor(pixel / this.raster.width);
    const dx = pixel - row * this.raster.width - x[a],
      dy = row - y[a];
    const area = (x[b] - x[a]) * (y[c] - y[a]) - (y[b] - y[a]) * (x[c] - x[a]);
    const s = Math.max(0, Math.min(1, (dx * (y[c] - y[a]) - dy * (x[c] - x[a])) / area));
    const t = Math.max(0, Math.min(1 - s, (dy * (x[b] - x[a]) - dx * (y[b] - y[a])) / area));
    return nodes[a] + s * (nodes[b] - nodes[a]) + t * (nodes[c] - nodes[a]);
  }

  values(nodes) {
    const values = new Float64Array(this.triangles.length);
    for (let pixel = 0; pixel < values.length; pixel++) values[pixel] = this.valueAt(pixel, nodes);
    return values;
  }

  /** The point at rest that a pixel shows. */
  placeAt(pixel) {
    return this.tiles.places.map((nodes) => this.valueAt(pixel, nodes));
  }

  /** Sets the pixels of the solid, shaded. */
  paint(colourAt) {
    const light = [0, 1, 2].map((i) => this.axes.reduce((sum, axis, j) => sum + LIGHT[j] * axis[i], 0));
    const brightness = ({ normal }) => 256 * (DIMMEST + (1 - DIMMEST) * Math.abs(dot(normal, light)));
    const shares = Int32Array.from(this.tiles.facets, brightness);
    for (let pixel = 0; pixel < this.facets.length; pixel++) {
      if (this.facets[pixel] < 0) continue;
      const colour = colourAt(pixel),
        share = shares[this.facets[pixel]];
      const dimmed = (((colour & 0xff00ff) * share) & 0xff00ff00) | (((colour & 0xff00) * share) & 0xff0000);
      this.raster.pixels[pixel] = 0xff000000 | (dimmed >>> 8);
    }
  }

  /** Inks where two facets meet. The lines of the mesh fade where facets have only a few pixels. */
  drawEdges(opacity) {
    const { facets, nearness, raster } = this;
    const [all, { width, thickness }] = [this.tiles.facets, raster];
    const areas = new Float32Array(all.length);
    for (const facet of facets) if (facet >= 0) areas[facet]++;
    const strength = (area, facet) => (all[facet].hasEdges ? Math.min(1, Math.sqrt(area) / (9 * thickness)) : 0);
    const strengths = areas.map(strength);
    const [mesh, outline] = [0, 1].map(() => new Float32Array(facets.length));
    const compare = (pixel, other) => {
      const a = facets[pixel],
        b = facets[other];
      if (a === b) return;
      const isSharp = a < 0 || b < 0 || dot(all[a].normal, all[b].normal) < CREASE;
      if (isSharp || Math.abs(nearness[pixel] - nearness[other]) > DEPTH_STEP) {
        outline[pixel] = 0.9;
        outline[other] = Math.max(outline[other], Math.min(0.9, 0.9 * (thickness - 0.8)));
      } else mesh[pixel] = Math.min(1, 0.7 * opacity * thickness) * Math.max(strengths[a], strengths[b]);
    };
    for (let pixel = 0; pixel + width < facets.length; pixel++) {
      if ((pixel + 1) % width) compare(pixel, pixel + 1);
      compare(pixel, pixel + width);
    }
    if (opacity) raster.blend(mesh, raster.isDark() ? LIGHT_INK : 0);
    raster.blend(outline, 0);
  }

  /** The sharp edges of the whole solid at rest, in grey, where nothing hides them. */
  drawCreases({ coordinates, creases }) {
    const { width, thickness } = this.raster;
    const projected = this.project(coordinates.map((own) => Float64Array.from(creases, (point) => own[point])));
    const ink = new Float32Array(this.facets.length);
    for (let i = 0; i < creases.length; i += 2) {
      let ends = [i, i + 1].map((end) => projected.map((own) => own[end]));
      for (const height of [([x]) => -x, ([, y]) => -y, ([x]) => x + 2 - width, ([, y]) => y + 2 - width])
        ends = clipPolygon(ends, height)[0].slice(0, 2);
      const steps = ends.length && Math.ceil(Math.hypot(ends[1][0] - ends[0][0], ends[1][1] - ends[0][1]));
      for (let step = 0; step < steps; step++) {
        const [x, y, near] = between(...ends, step / steps);
        const pixel = Math.round(y) * width + Math.round(x);
        if (near < this.nearness[pixel] - LINE_DEPTH) continue;
        ink[pixel] = 0.9;
        if (thickness > 1.5) ink[pixel + 1] = ink[pixel + width] = 0.9;
      }
    }
    this.raster.blend(ink, REST_INK);
  }

  drawAxes(context) {
    const { width, thickness } = this.raster;
    const length = AXIS_LENGTH * thickness;
    const [x, y] = [1.5 * length, width - 1.5 * length];
    // It shows on white and on black, since a page may be printed or change its theme after it is drawn.
    const ink = "#7a838d";
    Object.assign(context, { strokeStyle: ink, fillStyle: ink, lineWidth: thickness });
    Object.assign(context, { font: `${13 * thickness}px sans-serif`, textAlign: "center", textBaseline: "middle" });
    [..."xyz"].forEach((name, axis) => {
      const [right, up] = this.axes.map((own) => length * own[axis]);
      const reach = 1 + (8 * thickness) / (Math.hypot(right, up) || 1);
      context.stroke(new Path2D(`M${x} ${y}l${right} ${-up}`));
      context.fillText(name, x + reach * right, y - reach * up);
    });
  }
}
